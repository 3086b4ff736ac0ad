package debug

import (
	"fmt"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

func tableSubcommands() []command.DebugSubcommand {
	return []command.DebugSubcommand{
		{Name: "htstats", Run: htstats, Arity: -3, Syntax: "<db> [FULL]", Summary: "Show how full the two dicts of a database are."},
		{Name: "htstats-key", Run: htstatsKey, Arity: -3, Syntax: "<key> [FULL]", Summary: "The same for the dict of a value."},
	}
}

func htstats(c *command.Call) error {
	id, err := command.Int(c.Args[2])
	if err != nil {
		return err
	}
	dbs := c.Keyspace().DBs()
	if id < 0 || id >= int64(len(dbs)) {
		return resp.Error("ERR Out of range database")
	}
	keys, expires := dbs[id].ChainLengths()
	text := appendDict(c, []byte("[Dictionary HT]\n"), keys)
	return c.Reply.Verbatim(appendDict(c, append(text, "[Expires HT]\n"...), expires))
}

func htstatsKey(c *command.Call) error {
	o := c.DB.Peek(c.Args[2])
	if o == nil {
		return command.ErrNoSuchKey
	}
	tables, ok := o.ChainLengths()
	if !ok {
		return resp.Error("ERR The value stored at the specified key is not represented using an hash table")
	}
	return c.Reply.Verbatim(appendDict(c, nil, tables))
}

// appendDict describes what dict.ChainLengths gave, in the layout that tests parse.
func appendDict(c *command.Call, text []byte, tables [][]int) []byte {
	brief := c.Config().Dialect.BriefHTStats
	full := !brief || len(c.Args) > 3 && command.Is(c.Args[3], "full")
	if len(tables) == 0 && !brief {
		tables = [][]int{nil}
	}
	for i, chains := range tables {
		text = fmt.Appendf(text, "Hash table %d stats (%s):\n", i, [...]string{"main hash table", "rehashing target"}[i])
		text = appendTable(text, chains, full)
	}
	return text
}

func appendTable(text []byte, chains []int, full bool) []byte {
	buckets, entries := 0, 0
	for length, count := range chains {
		buckets, entries = buckets+count, entries+length*count
	}
	if entries == 0 {
		return append(text, "No stats available for empty dictionaries\n"...)
	}
	text = fmt.Appendf(text, " table size: %d\n number of elements: %d\n", buckets, entries)
	if !full {
		return text
	}
	taken := buckets - chains[0]
	text = fmt.Appendf(text, " different slots: %d\n max chain length: %d\n", taken, len(chains)-1)
	text = fmt.Appendf(text, " avg chain length (counted): %.2f\n avg chain length (computed): %.2[1]f\n",
		float64(entries)/float64(taken))
	text = append(text, " Chain length distribution:\n"...)
	for length, count := range chains {
		if count > 0 {
			text = fmt.Appendf(text, "   %d: %d (%.2f%%)\n", length, count, 100*float64(count)/float64(buckets))
		}
	}
	return text
}
