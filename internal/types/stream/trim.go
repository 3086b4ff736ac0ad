package stream

import (
	"slices"
	"strconv"

	"github.com/rubricdb/rubric/internal/encoding/entries"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

const (
	errTwoStrategies = resp.Error("ERR syntax error, MAXLEN and MINID options at the same time are not compatible")
	errNoStrategy    = resp.Error("ERR syntax error, XTRIM must be called with a trimming strategy")
	errLimitAlone    = resp.Error("ERR syntax error, LIMIT cannot be used without specifying a trimming strategy")
	errLimitExact    = resp.Error("ERR syntax error, LIMIT cannot be used without the special ~ option")
)

// trimOptions are those that XADD and XTRIM share.
type trimOptions struct {
	entries.Trim
	policyOption
	limited bool

	// The indexes of MAXLEN or MINID, and of its value. They are 0 if nothing is to be trimmed.
	strategy, threshold int
	policyArg           int // the index of the policy, if one is given

	highest entries.ID // of the entries that trim has removed
}

// parse parses the option at args[i], and returns the index of the next argument.
// It returns i if there is no such option there.
func (t *trimOptions) parse(args [][]byte, i int) (next int, err error) {
	switch option := args[i]; {
	case t.take(option):
		t.Policy, t.policyArg = t.policy, i
		return i + 1, nil
	case i+1 == len(args):
		return i, nil
	case command.Is(option, "limit"):
		t.Limit, err = parseAmount(args[i+1], resp.Error("ERR The LIMIT argument must be >= 0."))
		t.limited = true
		return i + 2, err
	case !command.Is(option, "maxlen") && !command.Is(option, "minid"):
		return i, nil
	case t.threshold != 0:
		return i, errTwoStrategies
	}
	t.ByID, t.strategy, t.threshold = command.Is(args[i], "minid"), i, i+1
	if mode := args[i+1]; i+2 < len(args) && (isSymbol(mode, '~') || isSymbol(mode, '=')) {
		t.Approximate = isSymbol(mode, '~')
		t.threshold++
	}
	if t.ByID {
		t.MinID, err = parseID(args[t.threshold])
	} else {
		t.MaxLen, err = parseAmount(args[t.threshold], resp.Error("ERR The MAXLEN argument must be >= 0."))
	}
	return t.threshold + 1, err
}

func parseAmount(arg []byte, negative error) (int, error) {
	n, err := command.Int(arg)
	if n < 0 {
		err = negative
	}
	return int(n), err
}

// complete checks the combination of options, and sets the default LIMIT, which
// bounds the work of one command.
func (t *trimOptions) complete(c *command.Call) error {
	const blocksPerTrim, usualLimit, highestLimit = 100, 10_000, 1_000_000
	switch perBlock := c.Config().StreamNodeMaxEntries; {
	case t.Limit > 0 && t.threshold == 0:
		return errLimitAlone
	case c.Client.Flags.Has(client.Trusted): // a propagated trim is exact, but may still carry its LIMIT
		t.Limit = 0
	case t.limited && !t.Approximate:
		return errLimitExact
	case t.limited:
	case perBlock == 0:
		t.Limit = usualLimit
	default:
		t.Limit = blocksPerTrim * min(perBlock, highestLimit/blocksPerTrim)
	}
	return nil
}

// trim returns the number of entries that it has removed.
func (t *trimOptions) trim(c *command.Call, s entries.Editor) (count int) {
	if t.threshold == 0 {
		return 0
	}
	trim := t.Trim
	if t.Policy == entries.DelRef {
		trim.Acknowledged = func(g *entries.Group, id entries.ID) { propagateAck(c, c.Args[1], g, id) }
	}
	count, t.highest = s.Trim(trim)
	return count
}

// propagate propagates XADD or XTRIM, whose arguments are in x.effect, with a trim that says
// exactly what was removed. What "~" and ACKED remove depends on where the blocks end, and a
// replica's blocks may end elsewhere. The policy is left out, for replicas that do not know it.
func (x *streams) propagate(c *command.Call, t *trimOptions, s *entries.Stream) {
	switch {
	case t.threshold == 0:
	case t.Policy != entries.KeepRef && s.Len() == 0:
		x.effect[t.strategy], x.effect[t.threshold] = []byte("MAXLEN"), []byte("0")
	case t.Policy != entries.KeepRef:
		x.effect[t.strategy], x.effect[t.threshold] = []byte("MINID"), s.State().First.Append(x.boundary[:0])
	case t.Approximate && t.ByID:
		x.effect[t.threshold] = firstMaster(s).Append(x.boundary[:0])
	case t.Approximate:
		x.effect[t.threshold] = strconv.AppendInt(x.boundary[:0], int64(s.Len()), 10)
	}
	if t.Approximate {
		x.effect[t.threshold-1] = x.equals[:]
	}
	if t.given {
		x.effect = slices.Delete(x.effect, t.policyArg, t.policyArg+1)
	}
	c.PropagateWith(x.effect)
	if s.Len() > 0 && s.State().First.Less(t.highest) {
		propagateGaps(c, t.highest)
	}
}

// propagateGaps is for a trim with ACKED that has removed entries behind one that it kept.
// No older command has that effect: XDEL would also change max-deleted-entry-id.
func propagateGaps(c *command.Call, highest entries.ID) {
	if next, ok := highest.Next(); ok {
		c.PropagateAs("XTRIM", c.Args[1], []byte("MINID"), next.Append(nil), []byte("ACKED"))
	} else {
		c.PropagateAs("XTRIM", c.Args[1], []byte("MAXLEN"), []byte("0"), []byte("ACKED"))
	}
}

func firstMaster(s *entries.Stream) entries.ID {
	for b := range s.Blocks() {
		return b.Master
	}
	return entries.MaxID()
}

func (x *streams) xtrim(c *command.Call) error {
	var trim trimOptions
	for i := 2; i < len(c.Args); {
		next, err := trim.parse(c.Args, i)
		if err != nil {
			return err
		} else if next == i {
			return command.ErrSyntax
		}
		i = next
	}
	if trim.threshold == 0 && trim.Limit == 0 {
		return errNoStrategy
	}
	if err := trim.complete(c); err != nil {
		return err
	}
	s, err := c.DB.EditStream(c.Args[1])
	if err != nil {
		return err
	} else if s.Stream == nil {
		return c.Reply.Int(0)
	}
	trimmed := trim.trim(c, s)
	if trimmed > 0 {
		c.ChangedMany(trimmed, c.Args[1], notify.Stream, "xtrim")
		if c.Propagating() {
			x.effect = append(x.effect[:0], c.Args...)
			x.propagate(c, &trim, s.Stream)
		}
	}
	return c.Reply.Int(trimmed)
}
