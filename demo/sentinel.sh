#!/usr/bin/env bash
# Starts a master, two replicas and three Sentinels on loopback, kills the master,
# shows the failover, and cleans up. It uses six ports, from PORT on.
#
#   [PORT=7100] demo/sentinel.sh bin/rubric-server
set -euo pipefail

readonly program=${1:?the path of rubric-server}
readonly master=${PORT:-7100}
readonly replicas=($((master + 1)) $((master + 2)))
readonly sentinels=($((master + 3)) $((master + 4)) $((master + 5)))
dir=$(mktemp -d)
pids=() # by port

clean_up() {
	kill ${pids[@]+"${pids[@]}"} 2>/dev/null || true
	wait
	rm -rf "$dir"
}
trap clean_up EXIT

say() { printf '\n== %s\n' "$*"; }

# await PORT TEXT waits until a line of that process's log matches.
await() {
	local deadline=$((SECONDS + 60))
	until grep -qs -e "$2" "$dir/$1/log"; do
		if ((SECONDS > deadline)) || ! kill -0 "${pids[$1]}" 2>/dev/null; then
			echo "The process on port $1 never logged \"$2\":" >&2
			cat "$dir/$1/log" >&2
			exit 1
		fi
		sleep 0.1
	done
}

# start PORT CONFIG [OPTION] runs a process in a directory of its own.
start() {
	mkdir -p "$dir/$1"
	rm -f "$dir/$1/log"
	printf 'bind 127.0.0.1\nport %s\ndir "%s"\n%s\n' "$1" "$dir/$1" "$2" >"$dir/$1/conf"
	"$program" "$dir/$1/conf" "${@:3}" >"$dir/$1/log" 2>&1 &
	pids[$1]=$!
	await "$1" 'Ready to accept connections'
}

# ask PORT COMMAND prints the reply on one line. The PING behind it marks its end.
ask() (
	exec 3<>"/dev/tcp/127.0.0.1/$1"
	printf '%s\r\nPING\r\n' "$2" >&3
	sed '/^+PONG/q' <&3 | tr -d '\r' | sed -e '$d' -e '/^[*$]/d' -e 's/^[+:]//' | paste -s -d ' ' -
)

# await_reply PORT COMMAND TEXT waits until the reply has that in it.
await_reply() {
	local deadline=$((SECONDS + 60))
	until [[ $(ask "$1" "$2" 2>/dev/null) == *$3* ]]; do
		if ((SECONDS > deadline)); then
			echo "The process on port $1 never answered $2 with \"$3\"." >&2
			exit 1
		fi
		sleep 0.1
	done
}

show() { printf '%s> %s\n    %s\n' "$1" "$2" "$(ask "$1" "$2")"; }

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
{ kill -9 "${pids[master]}" && wait "${pids[master]}" || true; } 2>/dev/null
unset 'pids[master]'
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
