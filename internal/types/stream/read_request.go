package stream

import (
	"time"

	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/internal/encoding/entries"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

const (
	errNoGroupName = resp.Error("ERR Missing GROUP option for XREADGROUP")
	errNewInXRead  = resp.Error("ERR The > ID can be specified only when calling XREADGROUP using the GROUP <group> <consumer> option.")
)

func errMeaninglessInGroup(symbol byte) error {
	return resp.Errorf("ERR The %[1]c ID is meaningless in the context of XREADGROUP: you want to read the history of "+
		"this consumer by specifying a proper ID, or use the > ID to get new messages. "+
		"The %[1]c ID would just return an empty result set.", symbol)
}

// A request is the parsed form of XREAD or XREADGROUP. It refers to arguments by
// their index, so it is also valid for a blocked client's copy of them.
type request struct {
	grouped bool
	group   int // the index of the group's name; the consumer's follows it
	keys    int // the index of the first key; one ID for each key follows the keys
	count   int // 0 if there is none
	noAck   bool

	claims  bool // CLAIM: first take the entries that have been pending for minIdle
	minIdle int64

	blocks  bool
	timeout time.Duration
}

func (q *request) parse(c *command.Call) (err error) {
	for i := 1; i < len(c.Args) && q.keys == 0 && err == nil; i++ {
		switch option, more := c.Args[i], len(c.Args)-i-1; {
		case command.Is(option, "block") && more > 0:
			if c.Client.Flags.Has(client.Script) && !c.Config().Dialect.StreamBlockInScripts {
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
				return q.errUnbalanced(c)
			}
		case command.Is(option, "group") && more > 1:
			q.group, i, err = i+1, i+2, q.onlyInGroup("GROUP")
		case command.Is(option, "claim") && more > 0:
			i++
			err = q.parseClaim(c.Args[i])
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

func (q *request) errUnbalanced(c *command.Call) error {
	if q.grouped {
		return resp.Error(c.Config().Dialect.StreamUnbalancedGroupRead)
	}
	return resp.Error(c.Config().Dialect.StreamUnbalancedRead)
}

func (q *request) parseClaim(arg []byte) error {
	if err := q.onlyInGroup("CLAIM"); err != nil {
		return err
	}
	minIdle, ok := number.ParseInt(arg)
	if !ok {
		return resp.Error("ERR min-idle-time is not an integer or out of range")
	} else if minIdle < 0 {
		return resp.Error("ERR min-idle-time must be a positive integer")
	}
	q.claims, q.minIdle = true, minIdle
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
func (q *request) after(c *command.Call, s *entries.Stream, arg []byte) (entries.ID, error) {
	switch last, top := isSymbol(arg, '$'), isSymbol(arg, '+'); {
	case q.grouped && top && !c.Config().Dialect.StreamExplainsPlusInGroup:
		return entries.ID{}, errID
	case q.grouped && (last || top):
		return entries.ID{}, errMeaninglessInGroup(arg[0])
	case s == nil && (last || top):
		return entries.ID{}, nil
	case top:
		return beforeTop(s), nil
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

// beforeTop returns the ID after which "+" reads: only the last entry follows it.
func beforeTop(s *entries.Stream) entries.ID {
	if s.Len() == 0 {
		return entries.ID{}
	}
	id, _ := s.Top().Prev()
	return id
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
