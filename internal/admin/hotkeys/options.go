package hotkeys

import (
	"math"
	"time"

	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/engine/slot"
)

// options are the arguments of HOTKEYS START.
type options struct {
	cpu, net bool
	count    int
	duration time.Duration // 0 is until HOTKEYS STOP
	sample   int           // one command in so many is ranked
	slots    slot.Set      // nil is all
}

// parseOptions parses METRICS n metric... [COUNT k] [DURATION seconds] [SAMPLE ratio] [SLOTS n slot...].
func (t *Tracker) parseOptions(args [][]byte) (options, error) {
	o := options{count: 10, sample: 1}
	args, err := o.parseMetrics(args)
	for err == nil && len(args) > 0 {
		if len(args) < 2 {
			return o, command.ErrSyntax
		}
		name, value := args[0], args[1]
		args = args[2:]
		switch {
		case command.Is(name, "count"):
			o.count, err = upTo(value, 64, "ERR COUNT must be between 1 and 64")
		case command.Is(name, "duration"):
			var seconds int
			seconds, err = upTo(value, 1_000_000, "ERR DURATION must be between 1 and 1000000")
			o.duration = time.Duration(seconds) * time.Second
		case command.Is(name, "sample"):
			o.sample, err = upTo(value, math.MaxInt32, "ERR SAMPLE ratio must be positive")
		case !command.Is(name, "slots"):
			err = command.ErrSyntax
		case !t.Config.Cluster.Enabled:
			err = resp.Error("ERR SLOTS parameter cannot be used in non-cluster mode")
		default:
			args, err = o.parseSlots(value, args, t.OwnSlots())
		}
	}
	return o, err
}

// upTo parses a number from 1 to most.
func upTo(arg []byte, most int, bad resp.Error) (int, error) {
	n, err := command.IntBetween(arg, 1, most)
	if err != nil {
		return 0, bad
	}
	return n, nil
}

func (o *options) parseMetrics(args [][]byte) (rest [][]byte, err error) {
	if len(args) < 2 || !command.Is(args[0], "metrics") {
		return nil, resp.Error("ERR METRICS parameter is required")
	}
	n, err := upTo(args[1], 2, "ERR METRICS count must be > 0 and <= 2")
	if err != nil {
		return nil, err
	}
	if len(args) < 2+n {
		return nil, resp.Error("ERR METRICS count does not match number of metric types provided")
	}
	for _, metric := range args[2 : 2+n] {
		cpu, net := command.Is(metric, "cpu"), command.Is(metric, "net")
		switch {
		case cpu && o.cpu:
			return nil, resp.Error("ERR METRICS CPU defined more than once!")
		case net && o.net:
			return nil, resp.Error("ERR METRICS NET defined more than once!")
		}
		o.cpu, o.net = o.cpu || cpu, o.net || net
	}
	if !o.cpu && !o.net {
		return nil, resp.Error("ERR METRICS no valid metrics passed. Supported: CPU|NET")
	}
	return args[2+n:], nil
}

func (o *options) parseSlots(count []byte, args [][]byte, own slot.Set) (rest [][]byte, err error) {
	if o.slots != nil {
		return nil, resp.Error("ERR SLOTS parameter already specified")
	}
	n, err := upTo(count, slot.Count, "ERR SLOTS count must be between 1 and 16384")
	if err != nil {
		return nil, err
	}
	if len(args) < n {
		return nil, resp.Error("ERR not enough slot numbers provided")
	}
	var chosen [slot.Count]bool
	for _, arg := range args[:n] {
		s, ok := number.ParseInt(arg)
		switch {
		case !ok || s < 0 || s >= slot.Count:
			return nil, resp.Error("ERR Invalid or out of range slot")
		case !own.Has(int(s)):
			return nil, resp.Errorf("ERR slot %d not handled by this node", s)
		case chosen[s]:
			return nil, resp.Error("ERR duplicate slot number")
		}
		chosen[s] = true
	}
	o.slots = own.Where(func(s int) bool { return chosen[s] })
	return args[n:], nil
}
