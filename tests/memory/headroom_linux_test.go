package memory

// A short request can ask for more memory than the system has. That must not end the server.

import (
	"slices"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// crampedServer has 80 MB to spare, a megabyte at "big", and a list and a set of one "big".
func crampedServer(t *testing.T, args ...string) (*harness.Server, *harness.Client) {
	t.Helper()
	s := harness.Rubric(t, args...)
	c := s.Client()
	c.Must("SETRANGE", "big", "1048575", "x")
	c.Must("RPUSH", "list", "big")
	c.Must("SADD", "set", strings.Repeat("m", 10_000))
	harness.LeaveRoom(t, s, 80<<20)
	return s, c
}

func repeated(count int, words ...string) []string { return slices.Repeat(words, count) }

func TestReplyWithoutRoomCostsOnlyItsConnection(t *testing.T) {
	t.Parallel()
	for name, requests := range map[string][][]string{
		"one key many times": {append([]string{"MGET"}, repeated(2000, "big")...)},
		"a negative count":   {{"SRANDMEMBER", "set", "-50000"}},
		"a pipeline":         slices.Repeat([][]string{{"GET", "big"}}, 500),
	} {
		t.Run(name, func(t *testing.T) {
			s, c := crampedServer(t)
			greedy := s.Client()
			greedy.SendRaw(harness.Encode(requests...))
			harness.Eventually(t, "the client is closed", func() bool { return strings.Contains(s.Log(), "no memory for") })
			greedy.ReadToEnd()
			c.Expect(harness.PongReply, "PING")
		})
	}
}

func TestWriteWithoutRoomIsRefused(t *testing.T) {
	t.Parallel()
	_, c := crampedServer(t)
	c.Expect(":20000001\r\n", "SETRANGE", "fits", "20000000", "x")
	for _, request := range [][]string{
		{"SETRANGE", "k", "500000000", "x"},
		{"SETBIT", "k", "4000000000", "1"},
		{"BITFIELD", "k", "SET", "u8", "0", "1", "SET", "u8", "4000000000", "1"},
		append([]string{"SORT", "list", "BY", "nosort", "STORE", "k"}, repeated(2000, "GET", "*")...),
	} {
		c.Expect("-OOM command not allowed when the system has too little memory left.\r\n", request...)
		c.Expect(":0\r\n", "EXISTS", "k")
	}
}

func TestScriptWithoutRoomFails(t *testing.T) {
	t.Parallel()
	const many = "local function many(v) local t = {} for i = 1, 900 do t[i] = v end return t end "
	for name, c := range map[string]struct{ script, want string }{
		"one string":  {"return #('x'):rep(5e8)", "not enough memory"},
		"doubling":    {"local s = 'x' while true do s = s .. s end", "not enough memory"},
		"many values": {"local t = {} while true do t[#t + 1] = ('x'):rep(1000) end", "not enough memory"},
		"source":      {"assert(loadstring(('x=1 '):rep(1e6)))", "too many tokens"},
		"result":      {many + "return many(('x'):rep(2^20))", "script's reply is too large"},
		"arguments":   {many + "redis.call('DEL', unpack(many(('x'):rep(2^20))))", "arguments are too large"},
		"reply":       {many + "redis.call('MGET', unpack(many('big')))", "command reply is too large"},
		"keys":        {"for i = 1, 2000 do redis.call('COPY', 'big', i) end", "too little memory left"},
		"effects":     {"local s = ('x'):rep(2^20) while true do redis.call('SET', 'k', s) end", "too little memory left"},
	} {
		t.Run(name, func(t *testing.T) {
			var args []string
			if name == "effects" {
				args = []string{"--appendonly", "yes", "--appendfsync", "no"}
			}
			_, client := crampedServer(t, args...)
			harness.ExpectErrorWith(t, client.Do("EVAL", c.script, "0"), c.want)
			client.Expect(":1048576\r\n", "EVAL", "return #redis.call('GET', 'big')", "0")
		})
	}
}
