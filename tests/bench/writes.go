package main

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"time"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// writesDuringSave measures how long a write to a large value takes while BGSAVE runs.
// Each kind of write gets a save of its own, so that none prepares the way for another.
func writesDuringSave(b *bench) error {
	members := b.keys(1_500_000)
	r, err := b.compare(func(s *server) (figures, error) { return s.measureWrites(members, b.duration(2*time.Second)) })
	if err != nil {
		return err
	}
	printHeading(fmt.Sprintf("Writes during BGSAVE: one value of each type, of %s members", grouped(members)))
	b.printTable(r, slices.Concat(writeFigures(), []string{worstSaving, worstAtRest, timeToSave, extraMemory, writeRate})...)
	fmt.Printf("\nThe last two rows are from a save under %s writes per second, spread over the six values.\n", grouped(writesPerSecond))
	return nil
}

// largeKeys are the names of the values, which are also their types.
func largeKeys() []string { return []string{"string", "list", "set", "hash", "zset", "stream"} }

// writeFigures are in the order of writeProbes.
func writeFigures() (names []string) {
	for _, key := range largeKeys() {
		names = append(names, "Worst write to the "+key+", ms")
	}
	return append(names, "Worst write by a script with an undeclared key, ms", "Worst woken BLMOVE, ms", "Worst MULTI with SELECT, ms")
}

func (s *server) measureWrites(members int, rest time.Duration) (figures, error) {
	if err := s.fillLargeValues(members); err != nil {
		return nil, err
	}
	f, w := figures{}, largeWrites{seeded(), members}
	if err := s.notePing(f, worstAtRest, pause(rest)); err != nil {
		return nil, err
	}
	next := func() []string { return w.to(largeKeys()[w.IntN(len(largeKeys()))]) }
	rate, err := s.underLoad(next, func() error { return s.noteExtraMemory(f) })
	if err != nil {
		return nil, err
	}
	f[writeRate] = rate

	conn, err := s.dial()
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	waiter, err := s.dial()
	if err != nil {
		return nil, err
	}
	defer waiter.Close()
	for i, p := range w.writeProbes(conn, waiter) {
		save := figures{}
		worst, err := worstOf(p, func() error { return s.noteSave(save) })
		if err != nil {
			return nil, err
		}
		f[writeFigures()[i]] = milliseconds(worst)
		f[worstSaving], f[timeToSave] = max(f[worstSaving], save[worstSaving]), max(f[timeToSave], save[timeToSave])
	}
	return f, nil
}

func (s *server) fillLargeValues(members int) error {
	const perCommand = 50
	for _, start := range [][]string{{"APPEND", "string"}, {"RPUSH", "list"}, {"SADD", "set"}, {"HSET", "hash"}, {"ZADD", "zset"}} {
		err := s.sendEach((members+perCommand-1)/perCommand, func(n int) []string {
			args, text := slices.Clone(start), ""
			for i := n * perCommand; i < min((n+1)*perCommand, members); i++ {
				switch start[0] {
				case "APPEND":
					text += valueOf(i)
				case "HSET":
					args = append(args, keyName(i), valueOf(i))
				case "ZADD":
					args = append(args, strconv.Itoa(i), keyName(i))
				default:
					args = append(args, keyName(i))
				}
			}
			if text != "" {
				args = append(args, text)
			}
			return args
		})
		if err != nil {
			return err
		}
	}
	return s.sendEach(members, func(i int) []string { return []string{"XADD", "stream", "*", "field", valueOf(i)} })
}

// largeWrites makes writes to random places, which leave each value at about its size.
type largeWrites struct {
	*rand.Rand
	members int
}

func (w largeWrites) to(key string) []string {
	i, other := w.IntN(w.members), w.IntN(w.members)
	switch key {
	case "string":
		return []string{"SETRANGE", key, strconv.Itoa(i * valueSize), valueOf(other)}
	case "list":
		return [][]string{{"RPUSH", key, keyName(i)}, {"LPOP", key}}[w.IntN(2)]
	case "set":
		return [][]string{{"SADD", key, keyName(w.members + i)}, {"SREM", key, keyName(i)}}[w.IntN(2)]
	case "hash":
		return []string{"HSET", key, keyName(i), valueOf(other)}
	case "zset":
		return []string{"ZADD", key, strconv.Itoa(other), keyName(i)}
	default:
		return []string{"XADD", key, "MAXLEN", "~", strconv.Itoa(w.members), "*", "field", valueOf(i)}
	}
}

func (w largeWrites) writeProbes(conn, waiter *harness.Conn) (probes []probe) {
	for _, key := range largeKeys() {
		probes = append(probes, timed(conn, func() [][]string { return [][]string{w.to(key)} }))
	}
	script := func() [][]string {
		return [][]string{slices.Concat([]string{"EVAL", "return redis.call(unpack(ARGV))", "0"}, w.to("hash"))}
	}
	transaction := func() [][]string {
		return [][]string{{"SELECT", "1"}, {"MULTI"}, {"SELECT", "0"}, w.to("zset"), {"EXEC"}}
	}
	return append(probes, timed(conn, script), wokenMove(conn, waiter), timed(conn, transaction))
}

// wokenMove has a client wait to move an element into the large list. Its probe takes
// the time from the push that wakes the client until that client has its reply.
func wokenMove(conn, waiter *harness.Conn) probe {
	return func() (time.Duration, error) {
		if err := waiter.SendRaw(harness.Encode([]string{"BLMOVE", "inbox", "list", "LEFT", "RIGHT", "0"})); err != nil {
			return 0, err
		}
		start := time.Now()
		if _, err := conn.Do("PING"); err != nil { // a turn in which the server reads BLMOVE
			return 0, err
		}
		blocking := time.Since(start)
		start = time.Now()
		if _, err := pipeline(conn, []string{"RPUSH", "inbox", "element"}); err != nil {
			return 0, err
		}
		reply, err := waiter.Read()
		if err == nil && reply.Text != "element" {
			err = fmt.Errorf("BLMOVE got %s", reply)
		}
		return max(blocking, time.Since(start)), err
	}
}
