# What the demos share. Each takes the path of rubric-server as its argument.
set -euo pipefail

readonly program=${1:?the path of rubric-server}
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

# await_reply PORT COMMAND TEXT waits until the reply has that pattern in it.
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

kill_hard() {
	{ kill -9 "${pids[$1]}" && wait "${pids[$1]}" || true; } 2>/dev/null
	unset "pids[$1]"
}
