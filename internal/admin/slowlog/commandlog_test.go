package slowlog

import (
	"strings"
	"testing"
)

func TestCommandLogSharesTheSlowLog(t *testing.T) {
	s, l := newServer(t)
	s.Run(`
		CONFIG SET commandlog-execution-slower-than 0 slowlog-entry-max-argc 2 slowlog-entry-max-string-len 4
		ECHO abcdef`)
	expectLatest(t, l, "ECHO abcd... (2 more bytes)")
	s.Run("COMMANDLOG LEN slow => :2")
	expectLatest(t, l, "COMM... (6 more bytes) ... (2 more arguments)")
	s.Run(`
		COMMANDLOG RESET slow => +OK
		SLOWLOG LEN => :1
		COMMANDLOG GET -2 slow => (error) ERR count should be greater than or equal to -1
		COMMANDLOG LEN fast => (error) ERR type should be one of the following: slow, large-request, large-reply`)
}

func TestLargeRepliesAreLoggedWithinTheLimits(t *testing.T) {
	s, _ := newServer(t)
	s.Run("CONFIG SET commandlog-reply-larger-than 107 commandlog-large-reply-max-len 2")
	for _, size := range []int{99, 100, 101, 102} {
		s.Run("ECHO " + strings.Repeat("x", size))
	}
	s.Run("CONFIG SET commandlog-reply-larger-than -1")
	s.Run("ECHO " + strings.Repeat("x", 200))
	s.Expect("COMMANDLOG GET 1 large-reply", "[[:2 :1700000000 :110 [ECHO "+strings.Repeat("x", 102)+`] ?:0 ""]]`)
	s.Run(`
		COMMANDLOG LEN large-reply => :2
		COMMANDLOG LEN large-request => :0
		CONFIG SET commandlog-large-reply-max-len 1
		COMMANDLOG LEN large-reply => :1`)
}
