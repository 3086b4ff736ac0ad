package stream

import (
	"bytes"
	"math"

	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/internal/encoding/entries"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

const (
	errID      = resp.Error("ERR Invalid stream ID specified as stream command argument")
	errStartID = resp.Error("ERR invalid start ID for the interval")
	errEndID   = resp.Error("ERR invalid end ID for the interval")

	maxIDArg = 127
)

// An idText is a buffer for the text of an ID.
type idText [entries.MaxIDLen]byte

func replyID(r *client.Reply, id entries.ID) {
	var room idText
	r.Bulk(id.Append(room[:0]))
}

func isSymbol(arg []byte, symbol byte) bool {
	return len(arg) > 0 && arg[0] == symbol && (len(arg) == 1 || arg[1] == 0)
}

// parseHalves parses "ms-seq", or "ms" with a default for the rest.
func parseHalves(arg []byte, defaultSeq uint64) (entries.ID, error) {
	msText, seqText, hasSeq := bytes.Cut(number.CString(arg), []byte{'-'})
	ms, ok := number.ParseUnsigned(msText)
	seq := defaultSeq
	if ok && hasSeq {
		seq, ok = number.ParseUnsigned(seqText)
	}
	if !ok || len(arg) > maxIDArg {
		return entries.ID{}, errID
	}
	return entries.ID{Ms: ms, Seq: seq}, nil
}

func parseID(arg []byte) (entries.ID, error) { return parseHalves(arg, 0) }

// checkIDs validates IDs beforehand, so that a command fails before it has changed anything.
func checkIDs(args [][]byte) error {
	for _, arg := range args {
		if _, err := parseID(arg); err != nil {
			return err
		}
	}
	return nil
}

// applyToIDs checks the IDs in args, calls apply with each, and counts the calls that return true.
func applyToIDs(args [][]byte, apply func(entries.ID) bool) (count int, err error) {
	if err := checkIDs(args); err != nil {
		return 0, err
	}
	for _, arg := range args {
		id, _ := parseID(arg)
		if apply(id) {
			count++
		}
	}
	return count, nil
}

// parseBound also takes - and + for the lowest and the highest ID.
func parseBound(arg []byte, defaultSeq uint64) (entries.ID, error) {
	switch {
	case isSymbol(arg, '-'):
		return entries.ID{}, nil
	case isSymbol(arg, '+'):
		return entries.MaxID(), nil
	default:
		return parseHalves(arg, defaultSeq)
	}
}

// parseEdge parses one end of an interval. An ID after "(" is excluded, so
// inwards moves it by one step. If that is impossible, the error is stuck.
func parseEdge(arg []byte, defaultSeq uint64, inwards func(entries.ID) (entries.ID, bool), stuck error) (entries.ID, error) {
	if len(arg) < 2 || arg[0] != '(' {
		return parseBound(arg, defaultSeq)
	}
	id, err := parseHalves(arg[1:], defaultSeq)
	if err != nil {
		return id, err
	}
	if id, ok := inwards(id); ok {
		return id, nil
	}
	return id, stuck
}

func parseStart(arg []byte) (entries.ID, error) {
	return parseEdge(arg, 0, entries.ID.Next, errStartID)
}

// parseInterval returns the lowest and the highest ID that an interval includes.
func parseInterval(start, end []byte) (low, high entries.ID, err error) {
	if low, err = parseStart(start); err == nil {
		high, err = parseEdge(end, math.MaxUint64, entries.ID.Prev, errEndID)
	}
	return low, high, err
}
