package stream

import (
	"time"

	"github.com/rubricdb/rubric/internal/encoding/entries"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

const (
	errUnbalanced  = resp.Error("ERR Unbalanced XREAD list of streams: for each stream key an ID or '$' must be specified.")
	errNoGroupName = resp.Error("ERR Missing GROUP option for XREADGROUP")
	errNewInXRead  = resp.Error("ERR The > ID can be specified only when calling XREADGROUP using the GROUP <group> <consumer> option.")
	errLastInGroup = resp.Error("ERR The $ ID is meaningless in the context of XREADGROUP: you want to read the history of " +
		"this consumer by specifying a proper ID, or use the > ID to get new messages. " +
		"The $ ID would just return an empty result set.")
)

// A request is the parsed form of XREAD or XREADGROUP. It refers to arguments by
// their index, so it is also valid for a blocked client's copy of them.
type request struct {
	grouped bool
	group   int // the index of the group's name; the consumer's follows it
	keys    int // the index of the first key; one ID for each key follows the keys
	count   int // 0 if there is none
	noAck   bool

	blocks  bool
	timeout time.Duration
}

func (q *request) parse(c *command.Call) (err error) {
	for i := 1; i < len(c.Args) && q.keys == 0 && err == nil; i++ {
		switch option, more := c.Args[i], len(c.Args)-i-1; {
		case command.Is(option, "block") && more > 0:
			if c.Client.Flags.Has(client.Script) {
				return resp.Errorf("ERR %s command is not allowed with BLOCK option from scripts", c.Args[0])
			}
			i, q.blocks = i+1, true
			q.timeout, err = c.ParseTimeout(c.Args[i])
		case command.Is(option, "count") && more > 0:
			i++
			q.count, err = parseCount(c.Args[i])
		case command.Is(option, "streams") && more > 0:
			q.keys = i + 1
			if more%2 != 0 {
				return errUnbalanced
			}
		case command.Is(option, "group") && more > 1:
			q.group, i, err = i+1, i+2, q.onlyInGroup("GROUP")
		case command.Is(option, "noack"):
			q.noAck, err = true, q.onlyInGroup("NOACK")
		default:
			return command.ErrSyntax
		}
	}
	switch {
	case err != nil:
		return err
	case q.keys == 0:
		return command.ErrSyntax
	case q.grouped && q.group == 0:
		return errNoGroupName
	}
	return nil
}

func (q *request) onlyInGroup(option string) error {
	if q.grouped {
		return nil
	}
	return resp.Errorf("ERR The %s option is only supported by XREADGROUP. You called XREAD instead.", option)
}

func (q *request) split(args [][]byte) (keys, ids [][]byte) {
	half := (len(args) - q.keys) / 2
	return args[q.keys:][:half], args[q.keys+half:]
}

// after returns the ID after which to read the stream s, which may be nil. For
// XREADGROUP, the highest possible ID stands for ">": the entries that are new to
// the group.
func (q *request) after(s *entries.Stream, arg []byte) (entries.ID, error) {
	switch last := isSymbol(arg, '$'); {
	case last && q.grouped:
		return entries.ID{}, errLastInGroup
	case last && s == nil:
		return entries.ID{}, nil
	case last:
		return s.State().Last, nil
	case !isSymbol(arg, '>'):
		return parseID(arg)
	case q.grouped:
		return entries.MaxID(), nil
	default:
		return entries.ID{}, errNewInXRead
	}
}

// findReadKeys finds the keys of XREADGROUP. The key spec alone would mistake a
// group or a consumer named "streams" for the keyword.
func findReadKeys(refs []command.KeyRef, args [][]byte) []command.KeyRef {
	i := 1
	for ; i < len(args) && !command.Is(args[i], "streams"); i++ {
		if command.Is(args[i], "group") {
			i += 2
		}
	}
	for n := range (len(args) - i - 1) / 2 {
		refs = append(refs, command.KeyRef{Index: i + 1 + n, Flags: reads})
	}
	return refs
}
