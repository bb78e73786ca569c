"""`qrst verify`: check anyone's solution, and a proof that nothing is cheaper."""

import argparse
import math

from qrst.cli.instance_arguments import add_instance_arguments, read_instance
from qrst.cli.summary import left_out_row, minimised, number
from qrst.formats.labels import printable
from qrst.formats.solution_reader import read_solution
from qrst.model.errors import VerificationError
from qrst.model.instance import Instance
from qrst.model.solution import Solution, Status
from qrst.model.verify import verify
from qrst.proofs.check import certifies, check_proof

_NOT_VALID = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE SOLUTION [--roots A,B] [--terminals C,D] [options]"
    add_instance_arguments(parser)
    parser.add_argument(
        "solution", metavar="SOLUTION", help="JSON, PACE output, GraphML, GeoJSON or a list of arcs"
    )
    parser.add_argument("--proof", metavar="PATH", help="also check that nothing is cheaper")


def run(args: argparse.Namespace) -> int:
    instance, numbered = read_instance(args)
    try:
        solution = read_solution(instance, args.solution, numbered, args.encoding)
        verify(instance, solution)
        verdict = _verdict(instance, solution, args.proof)
    except VerificationError as error:
        print(f"not valid: {printable(str(error))}")
        return _NOT_VALID
    print(verdict)
    if instance.prize_by_id and solution.cost is not None:
        print("{}: {}".format(*left_out_row(solution)))
    return 0


def _verdict(instance: Instance, solution: Solution, proof: str | None) -> str:
    """Describe a verified solution, and what the proof adds."""
    bound = None if proof is None else check_proof(instance, proof)
    if solution.status is Status.INFEASIBLE:
        if bound is not None and bound < math.inf:
            raise _too_weak(bound)
        return f"valid: this {instance.problem} instance is infeasible"
    if solution.cost is None:
        if bound is None:
            raise VerificationError(f"the file holds no solution (status {solution.status})")
        return f"valid for {instance.problem}: no solution is stated; {_proven(solution, bound)}"
    valid = f"valid for {instance.problem}: cost {number(solution.cost)}, by {minimised(instance)}"
    if bound is None:
        return f"{valid}; optimality is not checked"
    if certifies(instance, bound, solution.cost):
        return f"{valid}; optimal, by the proof"
    return f"{valid}; {_proven(solution, bound)}"


def _proven(solution: Solution, bound: float) -> str:
    """A proof short of the cost must reach the bound stated; where none is, optimality is meant."""
    stated = solution.lower_bound
    if solution.status is Status.OPTIMAL or stated is None or bound < stated:
        raise _too_weak(bound)
    return f"nothing costs less than {number(bound)}, by the proof"


def _too_weak(bound: float) -> VerificationError:
    return VerificationError(f"the proof shows only that nothing costs less than {number(bound)}")
