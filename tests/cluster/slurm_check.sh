#!/bin/bash
# Start a one-node SLURM on loopback, run a small synthetic survey through it and without it, and compare the tables.
# It needs root, `mtlib` on the PATH, and Debian's slurmctld, slurmd, slurm-client and munge. It stops what it starts.
set -euo pipefail

# The executor plugin drops SLURM_CONF, so the configuration must stand here.
conf=/etc/slurm/slurm.conf
refuse() { echo "ERROR: $1" >&2; exit 2; }
[ "$(id -u)" = 0 ] || refuse "Run this as root, in a container or a virtual machine."
[ ! -e $conf ] || refuse "$conf exists, so this machine has a SLURM of its own. Run this on one that has none."
for program in mtlib munged slurmctld slurmd sbatch; do
    command -v $program > /dev/null || refuse "$program is not on the PATH. The head of $0 says what to install."
done

work=$(mktemp -d)
daemons=()
stop() {
    timeout 10 scancel --user root 2> /dev/null || true
    for _ in $(seq 20); do [ -n "$(timeout 5 squeue --noheader 2> /dev/null)" ] && sleep 0.5 || break; done
    for ((i = ${#daemons[@]} - 1; i >= 0; i--)); do
        kill "${daemons[i]}" 2> /dev/null || true
        wait "${daemons[i]}" || true
    done
    rm -rf $conf "$work"
}
trap stop EXIT
trap 'exit 130' INT TERM

# The node claims the profile's 8 cores, whatever it has.
mkdir -p "$(dirname $conf)" "$work/state" "$work/spool"
cat > $conf << END
ClusterName=mtlib
SlurmctldHost=$(hostname -s)(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$work/munge.socket
SlurmUser=root
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
MinJobAge=3600
NodeName=$(hostname -s) NodeAddr=127.0.0.1 CPUs=8 RealMemory=32000
PartitionName=main Nodes=ALL Default=YES State=UP
END
(umask 077 && head -c 128 /dev/urandom > "$work/munge.key")
munged --foreground --force --key-file "$work/munge.key" --socket "$work/munge.socket" \
    --pid-file "$work/munged.pid" --seed-file "$work/munged.seed" &> "$work/munged.log" &
daemons+=($!)
for _ in $(seq 50); do [ -S "$work/munge.socket" ] && break || sleep 0.1; done
slurmctld -D &> "$work/slurmctld.log" &
daemons+=($!)
slurmd -D &> "$work/slurmd.log" &
daemons+=($!)
idle() { [ "$(sinfo --noheader --format %T 2> /dev/null)" = idle ]; }
for _ in $(seq 60); do idle && break || sleep 0.5; done
idle || { tail "$work"/*.log >&2; refuse "The node did not come up. The daemons' logs are above."; }

# Two stations of the demo that have a remote, that remote, and one station that has none.
mtlib demo "$work/local" > /dev/null
cd "$work/local/config"
names=$(awk -F, 'NR > 1 && ($5 ? with++ < 2 : !without++) { print $1; if ($5) print $5 }' stations.csv)
for table in stations.csv runs.csv; do
    grep -E "^(station|${names//$'\n'/|})," $table > short && mv short $table
done
cd "$work"
cp -r local cluster

mtlib run local --quiet all
mtlib run cluster --workflow-profile slurm --slurm-status-command squeue --slurm-no-account \
    --slurm-init-seconds-before-status-checks 2 --seconds-between-status-checks 2
mtlib audit cluster | tail -n 1

digests() { (cd "$1/results" && find . -name '*.csv' -o -name '*.edi' | sort | xargs -d '\n' sha256sum); }
diff <(digests local) <(digests cluster)
submitted=$(squeue --noheader --states COMPLETED | wc -l)
[ "$submitted" -gt 0 ] || refuse "No job went through SLURM."
echo "$(digests cluster | wc -l) tables and EDI files, from $submitted submissions, equal the local run's."
