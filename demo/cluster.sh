#!/usr/bin/env bash
# Starts three masters and three replicas on loopback, moves a slot, kills a master,
# shows the election, and cleans up. It uses six ports from PORT on, and the six that
# are 10000 higher.
#
#   [PORT=7200] demo/cluster.sh bin/rubric-server
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

readonly first=${PORT:-7200}
readonly second=$((first + 1)) third=$((first + 2))
readonly nodes=($(seq "$first" $((first + 5))))
readonly config=$'cluster-enabled yes\ncluster-node-timeout 2000\nsave ""\nrepl-diskless-sync-delay 0'

id_of() { ask "$1" 'CLUSTER MYID'; }

# inspect PORT prints that node's table of the cluster.
inspect() (
	exec 3<>"/dev/tcp/127.0.0.1/$1"
	printf '%s> INSPECT CLUSTER\n' "$1"
	printf 'INSPECT CLUSTER\r\nQUIT\r\n' >&3
	tr -d '\r' <&3 | sed -n '2,9s/^+/    /p'
)

say "Six nodes on ports ${nodes[*]}: they meet, and divide the slots"
for port in "${nodes[@]}"; do
	start "$port" "$config"
	ask "$port" "CLUSTER MEET 127.0.0.1 $first" >/dev/null
done
show "$first" 'CLUSTER ADDSLOTSRANGE 0 5000'
show "$second" 'CLUSTER ADDSLOTSRANGE 5001 10000'
show "$third" 'CLUSTER ADDSLOTSRANGE 10001 16383'
for master in "$first" "$second" "$third"; do
	await_reply $((master + 3)) "CLUSTER REPLICATE $(id_of "$master")" OK
done
for port in "${nodes[@]}"; do
	await_reply "$port" 'CLUSTER NODES' 'slave*slave*slave'
	await_reply "$port" 'CLUSTER INFO' cluster_state:ok
done
inspect "$first"

say "A key belongs to a slot, and a slot to a master"
show "$first" 'CLUSTER KEYSLOT msg'
show "$first" 'SET msg hello'
show "$second" 'SET msg hello'

say "Slot 6257 moves to the first master"
show "$first" "CLUSTER SETSLOT 6257 IMPORTING $(id_of "$second")"
show "$second" "CLUSTER SETSLOT 6257 MIGRATING $(id_of "$first")"
show "$second" "MIGRATE 127.0.0.1 $first msg 0 5000"
show "$second" 'GET msg'
show "$first" "CLUSTER SETSLOT 6257 NODE $(id_of "$first")"
show "$second" "CLUSTER SETSLOT 6257 NODE $(id_of "$first")"
show "$second" 'GET msg'

readonly heir=$((first + 3))
await_reply "$heir" DBSIZE 1
await_reply "$heir" 'GET msg' "127.0.0.1:$first"
say "kill -9 the first master. What its replica logs:"
kill_hard "$first"
await "$heir" 'election won'
grep -E 'FAIL message|as failing|election' "$dir/$heir/log" | cut -d ' ' -f 5,7-

say "The old master returns, and finds that it is a replica"
start "$first" "$config"
await_reply "$first" ROLE connected
await_reply "$heir" 'CLUSTER NODES' "$first@$((first + 10000)) slave "
inspect "$heir"
show "$heir" 'GET msg'
