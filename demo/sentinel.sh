#!/usr/bin/env bash
# Starts a master, two replicas and three Sentinels on loopback, kills the master,
# shows the failover, and cleans up. It uses six ports, from PORT on.
#
#   [PORT=7100] demo/sentinel.sh bin/rubric-server
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

readonly master=${PORT:-7100}
readonly replicas=($((master + 1)) $((master + 2)))
readonly sentinels=($((master + 3)) $((master + 4)) $((master + 5)))
readonly server_config=$'save ""\nrepl-diskless-sync-delay 0'
readonly where='SENTINEL GET-MASTER-ADDR-BY-NAME demo'

say "A master on port $master, replicas on ${replicas[*]}, Sentinels on ${sentinels[*]}"
start "$master" "$server_config"
for port in "${replicas[@]}"; do
	start "$port" "$server_config"$'\n'"replicaof 127.0.0.1 $master"
	await_reply "$port" ROLE connected
done
for port in "${sentinels[@]}"; do
	start "$port" "sentinel monitor demo 127.0.0.1 $master 2
sentinel down-after-milliseconds demo 1000
sentinel failover-timeout demo 5000" --sentinel
done
for port in "${sentinels[@]}"; do
	await_reply "$port" 'INFO sentinel' 'slaves=2,sentinels=3'
done
show "${sentinels[0]}" "$where"
show "$master" 'SET book rubric'
for port in "${replicas[@]}"; do
	await_reply "$port" 'GET book' rubric
done

say "kill -9 the master"
kill_hard "$master"
for port in "${sentinels[@]}"; do
	await "$port" +switch-master
done

say "What the leader logged"
leader_log=$(grep -l +promoted-slave "$dir"/*/log | head -n 1)
sed -n '/+sdown master/,/+switch-master/p' "$leader_log" | cut -d ' ' -f 5,7- | grep -v 'saved on disk'
echo
show "${sentinels[0]}" "$where"
promoted=$(ask "${sentinels[0]}" "$where" | cut -d ' ' -f 2)
show "$promoted" 'GET book'

say "The old master returns, and in about ten seconds is made a replica"
start "$master" "$server_config"
await_reply "$master" ROLE connected
grep -h +convert-to-slave "$dir"/*/log | cut -d ' ' -f 5,7-
show "$master" ROLE
show "$master" 'GET book'
