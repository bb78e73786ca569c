"""Asks a queue system which of this user's jobs are waiting or running.

Systems forget an ended job, some within seconds. So a job has ended if a listing lacks it.
"""

import asyncio
import getpass
import os
import re
import subprocess
from typing import NamedTuple

_ANSWER_SECONDS = 60
_JOB_NUMBER = re.compile(r"\s*(?:[A-Za-z]\w*\.)?(\d+)")


class _Listing(NamedTuple):
    command: str  # prints a line for each job, its number first
    ended: str  # matches the line of a job that is still listed, but will never run
    elsewhere: str  # matches an option that sends jobs to a cluster which `command` does not see
    none: str | None = None  # the error with which it says that there is no job


_NEVER = r"(?!)"
_LISTINGS = {
    "slurm": _Listing(
        "squeue --all --noheader --states=all --format=%i|%T --user={user}",
        r"\|(BOOT_FAIL|CANCELLED|COMPLETED|DEADLINE|FAILED|NODE_FAIL|OUT_OF_MEMORY|PREEMPTED"
        r"|TIMEOUT)",
        r"\s(-M|--clusters?\b)",
    ),
    "pbs": _Listing("qstat -u {user}", r"\s[CF]\s+\S+\s*$", r"-q\s*\S*@"),
    "sge": _Listing("qstat -u {user}", r"^\s*(\S+\s+){4}E", _NEVER),
    "lsf": _Listing(
        "bjobs -w -u {user}",
        r"^\S+\s+\S+\s+(DONE|EXIT)\s",
        r"\s-clusters\b",
        "No unfinished job found",
    ),
    "oar": _Listing("oarstat -u {user}", r"^\d+\s+[ET]\s", _NEVER),
    "moab": _Listing(
        "showq -u {user}", r"^\S+\s+\S+\s+(Completed|Removed)\s|^\d+ \w+ jobs?\b", _NEVER
    ),
    # Removed, completed, or held for a fault: not by the user (1, 15), nor for spooling (16).
    "htcondor": _Listing(
        "condor_q {user} -af:j JobStatus HoldReasonCode",
        r"^\S+ ([34] |5 (?!(1|15|16)$))",
        r"\s--?(n|name|r|remote|pool|addr)\s",
    ),
}


def submits_elsewhere(kind: str, options: str) -> bool:
    if kind == "slurm" and "SBATCH_CLUSTERS" in os.environ:
        return True
    return re.search(_LISTINGS[kind].elsewhere, options) is not None


async def live_jobs(kind: str) -> set[str] | None:
    """Return the jobs' numbers, or None if the queue system does not answer."""
    listing = _LISTINGS[kind]
    try:
        result = await asyncio.to_thread(
            subprocess.run,
            [word.format(user=getpass.getuser()) for word in listing.command.split()],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_ANSWER_SECONDS,
            # The user's default filters could hide a job.
            env={name: text for name, text in os.environ.items() if not name.startswith("SQUEUE_")},
        )
    except (OSError, KeyError, subprocess.TimeoutExpired):
        return None
    if result.returncode and not (listing.none and listing.none in result.stderr):
        return None
    lines = (line for line in result.stdout.splitlines() if not re.search(listing.ended, line))
    return {found[1] for found in map(_JOB_NUMBER.match, lines) if found}
