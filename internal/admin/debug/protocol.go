package debug

import (
	"strings"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// replySubcommands let the author of a client see each kind of reply.
func replySubcommands() []command.DebugSubcommand {
	return []command.DebugSubcommand{
		{Name: "error", Run: replyError, Arity: 3, Syntax: "<text>", Summary: "Reply that text as an error."},
		{Name: "protocol", Run: protocol, Arity: 3, Syntax: "<type>", Summary: "Reply a sample of one of these: " + specimenNames() + "."},
	}
}

func replyError(c *command.Call) error { return c.Reply.Error(resp.Error(c.Args[2])) }

// A specimen is a sample reply in both protocols. The tests of client libraries
// expect exactly these.
type specimen struct{ name, resp2, resp3 string }

func specimens(pushComesLast bool) []specimen {
	bulk := func(s string) string { return string(resp.AppendBulk(nil, s)) }
	const (
		bignum   = "1234567999999999999999999999999999999"
		verbatim = "This is a verbatim\nstring"
		three    = "3\r\n:0\r\n:1\r\n:2\r\n"
	)
	attributed := bulk("Some real reply following the attribute")
	push, beside := ">2\r\n"+bulk("server-cpu-usage")+":42\r\n", bulk("Some real reply following the push reply")
	pushed := push + beside
	if pushComesLast {
		pushed = beside + push
	}
	return []specimen{
		{"string", bulk("Hello World"), bulk("Hello World")},
		{"integer", ":12345\r\n", ":12345\r\n"},
		{"double", bulk("3.141"), ",3.141\r\n"},
		{"bignum", bulk(bignum), "(" + bignum + "\r\n"},
		{"null", "$-1\r\n", "_\r\n"},
		{"array", "*" + three, "*" + three},
		{"set", "*" + three, "~" + three},
		{"map", "*6\r\n:0\r\n:0\r\n:1\r\n:1\r\n:2\r\n:0\r\n", "%3\r\n:0\r\n#f\r\n:1\r\n#t\r\n:2\r\n#f\r\n"},
		{"attrib", attributed, "|1\r\n" + bulk("key-popularity") + "*2\r\n" + bulk("key:123") + ":90\r\n" + attributed},
		{"push", "", pushed},
		{"verbatim", bulk(verbatim), "=" + bulk("txt:" + verbatim)[1:]},
		{"true", ":1\r\n", "#t\r\n"},
		{"false", ":0\r\n", "#f\r\n"},
	}
}

func specimenNames() string {
	var names []string
	for _, s := range specimens(false) {
		names = append(names, s.name)
	}
	return strings.Join(names, "|")
}

func protocol(c *command.Call) error {
	for _, s := range specimens(c.Config().Dialect.SamplePushComesLast) {
		switch {
		case !command.Is(c.Args[2], s.name):
		case c.Reply.Version == resp.RESP3:
			return c.Reply.Raw([]byte(s.resp3))
		case s.resp2 == "":
			return resp.Error("ERR RESP2 is not supported by this command")
		default:
			return c.Reply.Raw([]byte(s.resp2))
		}
	}
	return resp.Error("ERR Wrong protocol type name. Please use one of the following: " + specimenNames())
}
