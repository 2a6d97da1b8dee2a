#!/usr/bin/env bash
# Runs a single-node Slurm from Debian's slurm-wlm on loopback, until standard input closes or Ctrl-C.
# Usage: slurm.sh EMPTY_FOLDER. Clients need SLURM_CONF=EMPTY_FOLDER/slurm.conf.
set -euo pipefail
PATH=$PATH:/usr/sbin
state=$(realpath "$1")
export SLURM_CONF=$state/slurm.conf

# Slurm can listen on every address, or on that of the host's name, and on no other.
address=$(getent ahostsv4 "$(hostname)" | awk 'NR == 1 { print $1 }')
if [[ $address != 127.* ]]; then
  echo "$(hostname) is $address, so Slurm would not stay on loopback." >&2
  exit 1
fi
read -r controller_port node_port < <(node -e '
  const listen = () => new Promise((done) => { const s = net.createServer().listen(0, process.argv[1], () => done(s)) })
  Promise.all([listen(), listen()]).then((all) => { console.log(all.map((s) => s.address().port).join(" ")); process.exit() })
' "$address")

mkdir "$state/controller" "$state/node"
cat >"$SLURM_CONF" <<CONF
ClusterName=mlaas
SlurmctldHost=$(hostname -s)($address)
SlurmctldPort=$controller_port
SlurmdPort=$node_port
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0,sched_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
NodeName=node NodeHostname=$(hostname -s) NodeAddr=$address CPUs=2
PartitionName=test Nodes=node Default=YES State=UP
CONF

daemons=()
stop() {
  set +e
  if [[ -n ${ready:-} ]]; then
    scancel --partition=test
    for _ in {1..50}; do [[ -z $(squeue --noheader) ]] && break; sleep 0.2; done
  fi
  for pid in "${daemons[@]}"; do kill "$pid"; wait "$pid"; done
}
trap stop EXIT
start() {
  "$@" </dev/null &>"$state/$1.log" &
  daemons=($! "${daemons[@]}")
}

mungekey --create --keyfile="$state/munge.key"
start munged --foreground --force --key-file="$state/munge.key" --socket="$state/munge.socket" \
  --pid-file="$state/munged.pid" --seed-file="$state/munged.seed"
for _ in {1..100}; do [[ -S $state/munge.socket ]] && break; sleep 0.1; done
start slurmctld -D
start slurmd -D -N node
until [[ $(sinfo --noheader --format=%t 2>/dev/null) == idle ]]; do
  if ((SECONDS > 60)); then tail -n 20 "$state"/*.log >&2; exit 1; fi
  sleep 0.2
done
ready=1
echo "Slurm listens on $address:$controller_port and $address:$node_port"
read -r _ || true
