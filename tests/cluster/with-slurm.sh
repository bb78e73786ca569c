#!/usr/bin/env bash
# Runs a command with a single-node Slurm of its own on loopback, and removes it afterwards.
# Needs Debian's packages: apt-get install slurm-wlm munge
set -euo pipefail
PATH=$PATH:/usr/sbin

for program in munged mungekey slurmctld slurmd sbatch; do
    if ! command -v "$program" >/dev/null; then
        echo "$program is missing: apt-get install slurm-wlm munge" >&2
        exit 1
    fi
done

scratch=$(mktemp -d)
export SLURM_CONF=$scratch/slurm.conf QRST_TEST_SLURM=1
daemons=()

stop() {
    timeout 10 scancel --user "$(id -un)" 2>/dev/null || true
    for _ in $(seq 50); do
        [ -z "$(timeout 2 squeue --noheader 2>/dev/null)" ] && break
        sleep 0.2
    done
    kill "${daemons[@]}" 2>/dev/null || true
    wait
    rm -rf "$scratch"
}

free_port() {
    python3 -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])'
}

chmod 755 "$scratch"
mkdir "$scratch"/{munge,state,spool}
cat >"$SLURM_CONF" <<CONF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=$(free_port)
SlurmdPort=$(free_port)
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthType=auth/munge
AuthInfo=socket=$scratch/munge/socket
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
ReturnToService=2
MinJobAge=2
SlurmdParameters=config_overrides
StateSaveLocation=$scratch/state
SlurmdSpoolDir=$scratch/spool
SlurmctldPidFile=$scratch/slurmctld.pid
SlurmdPidFile=$scratch/slurmd.pid
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=16000
PartitionName=main Nodes=localhost Default=YES State=UP
CONF
trap stop EXIT

mungekey --create --keyfile "$scratch/munge/key"
munged --foreground --force --key-file "$scratch/munge/key" --socket "$scratch/munge/socket" \
    --pid-file "$scratch/munge/pid" --seed-file "$scratch/munge/seed" &>"$scratch/munged.log" &
daemons+=($!)
for _ in $(seq 100); do
    [ -S "$scratch/munge/socket" ] && break
    sleep 0.1
done
slurmctld -D -c &>"$scratch/slurmctld.log" &
daemons+=($!)
slurmd -D -N localhost &>"$scratch/slurmd.log" &
daemons+=($!)

until [ "$(sinfo --noheader --format %t 2>/dev/null)" = idle ]; do
    if ((SECONDS > 60)); then
        echo "Slurm did not start:" >&2
        tail "$scratch"/*.log >&2
        exit 1
    fi
    sleep 0.2
done

"$@"
