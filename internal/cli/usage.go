package cli

const usage = `Usage: rubric-cli [OPTION ...] [COMMAND [ARGUMENT ...]]

Sends a command to a Rubric, Redis or Valkey server, and prints the reply. Without
a command, it reads one from each line of standard input, or prompts for them.

Where the server is:
  -h HOST, -p PORT     The default is 127.0.0.1 and 6379.
  -s PATH              A Unix socket, in place of those.
  -u URI               redis://[[USER:]PASSWORD@]HOST[:PORT][/DB], or rediss:// for TLS.
  -t SECONDS           Give up connecting after so long.
  -c                   Follow a cluster's MOVED and ASK to other nodes.

What to tell it first:
  -a, --pass PASSWORD  Other users of the machine can see this: prefer to set REDISCLI_AUTH.
  --askpass            Read the password from standard input.
  --user NAME          The ACL user whose password it is.
  --no-auth-warning    Do not warn about -a.
  -n DB                The database.
  -2, -3               The protocol: RESP2 (the default) or RESP3.
  --name NAME          The name that CLIENT LIST shows.

TLS, which each of these turns on:
  --tls
  --cacert FILE        Trust this authority, and not those that the system trusts.
  --cacertdir DIR      The same, for each certificate in a directory.
  --cert FILE          The client's certificate, if the server asks for one.
  --key FILE           The key of that certificate.
  --sni NAME           The name that the server's certificate must have.
  --insecure           Accept any certificate.

The command:
  -x                   Standard input is one more argument, the last.
  -X WORD              Standard input replaces the argument WORD.
  --quoted-input       Arguments may have quotes and escapes, such as "a\x00b".
  -r COUNT             Run it so many times; -1 is for ever.
  -i SECONDS           Wait between those runs, or between the steps of a job.
  -e                   Print an error reply to standard error, and exit with 1.

The reply:
  --no-raw             With types and quotes. This is the default on a terminal.
  --raw                The bare values. This is the default elsewhere.
  -d TEXT, -D TEXT     With --raw: what separates values, and what ends a reply.
  --csv                One row for each reply.
  --json               JSON. It implies -3, unless -2 is given.
  --quoted-json        The same, in ASCII only.
  --show-pushes yes|no Print invalidations. The default is yes on a terminal.

Jobs, in place of a command:
  --eval FILE [KEY ...] [, ARGUMENT ...]
                       Run a Lua script. The comma needs a space on each side.
  --scan               List the keys.
  --bigkeys            Find the key of each type that has the most elements.
  --memkeys            Find the key of each type that takes the most memory.
    --pattern GLOB       With those three: only the keys that match.
    --count N            How many keys each SCAN looks at. The default is 10.
    --memkeys-samples N  How many elements of each key to measure; 0 is all.
  --pipe               Send standard input as it is, and count the replies.
    --pipe-timeout SECONDS  How long to wait for the last ones. The default is 30.
  --rdb FILE           Fetch a snapshot of the data; - is standard output.
  --latency            Measure the round trip of PING, in milliseconds.
  --stat               Print the keys, memory, clients and requests every second.
  --cluster create HOST:PORT ... [--cluster-replicas N] [--cluster-yes]
                       Make a cluster of empty nodes, with N replicas of each master.
  --cluster check HOST:PORT
                       See whether the nodes agree, and serve every slot.
  --cluster info HOST:PORT
                       Count the keys, slots and replicas of each master.

  --help, --version
`

const promptHelp = `Type a command, such as: SET greeting "hello world"

  help COMMAND       The syntax of a command, and what it does
  help @GROUP        The same for a group of commands, such as @list
  5 COMMAND ...      Run a command five times
  connect HOST PORT  Talk to another server
  :set nohints       Hide the grey hints; ":set hints" shows them
  clear              Clear the screen
  quit               Leave, as Ctrl-D does

Tab completes a word. Up and Down go through the history, and Ctrl-R searches it for
what you have typed. Ctrl-C ends a command that waits, MONITOR, or the subscriptions.
`
