package lab

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/rubricdb/rubric/internal/engine/view"
)

// An Exchange is a line of the console and what came of it.
type Exchange struct {
	Server string `json:"server"`
	Line   string `json:"line"`
	Reply  string `json:"reply"`
	Failed bool   `json:"failed,omitempty"`
	// Subject is the query for a picture of the command's first key, if it has one.
	Subject string      `json:"subject,omitempty"`
	Trace   []view.Step `json:"trace,omitempty"`
}

func (e *Exchange) answer(reply Reply, err error) {
	switch {
	case errors.Is(err, os.ErrDeadlineExceeded):
		e.Reply, e.Failed = fmt.Sprintf("No reply within %v, so the console has a new connection.", patience), true
	case err != nil:
		e.Reply, e.Failed = err.Error(), true
	case reply.Kind == '$' && strings.Contains(reply.Text, "\n") && printsText(e.Line):
		e.Reply = show(Reply{Kind: '=', Text: "txt:" + reply.Text})
	default:
		e.Reply, e.Failed = show(reply), reply.Err() != nil
	}
}

// printsText reports whether a command answers with lines that are meant to be read.
func printsText(line string) bool {
	name, _, _ := strings.Cut(strings.ToUpper(line), " ")
	return slices.Contains([]string{"INFO", "CLIENT", "CLUSTER", "DEBUG", "LATENCY", "LOLWUT", "MEMORY"}, name)
}

// Run runs a line of the console: a command, or one of the lab's own actions.
func (l *Lab) Run(ctx context.Context, line string) Exchange {
	l.mu.Lock()
	defer l.mu.Unlock()
	e, s, args, err := l.parse(line)
	switch {
	case err != nil:
		e.answer(Reply{}, err)
	case strings.HasPrefix(args[0], "!"):
		e.answer(s.act(ctx, args))
	default:
		e.answer(s.run(ctx, args, &e))
	}
	return e
}

func (l *Lab) parse(line string) (e Exchange, s *server, args []string, err error) {
	s, rest, err := l.addressee(line)
	if err != nil {
		return Exchange{Line: line}, nil, nil, err
	}
	e = Exchange{Server: s.name, Line: rest}
	if len(l.servers) > 1 {
		e.Line = l.fillIn(rest)
	}
	if args, err = splitLine(e.Line); err == nil && len(args) == 0 {
		err = errors.New("there is no command in the line")
	}
	return e, s, args, err
}

// run traces a command that has a key, where the server allows it.
func (s *server) run(ctx context.Context, args []string, e *Exchange) (Reply, error) {
	switch strings.ToUpper(args[0]) {
	case "SUBSCRIBE", "PSUBSCRIBE", "SSUBSCRIBE", "UNSUBSCRIBE", "PUNSUBSCRIBE", "SUNSUBSCRIBE", "MONITOR", "SYNC", "PSYNC":
		return Reply{}, errors.New("this console shows one reply to a command: use rubric-cli for " + args[0])
	case "QUIT", "RESET":
		defer s.console.close() // the next command connects and authenticates again
	}
	if s.down() {
		return Reply{}, s.errDown()
	}
	state := s.consoleState(ctx)
	e.Subject = s.subject(ctx, args)
	if e.Subject != "" && !strings.Contains(state["flags"], "x") {
		reply, err := s.console.do(ctx, append([]string{"INSPECT", "TRACE", "JSON"}, args...)...)
		if err != nil {
			return reply, err
		}
		if reply.Err() == nil { // or else the command has not run
			return e.takeTrace(reply.Text)
		}
	}
	return s.console.do(ctx, args...)
}

func (e *Exchange) takeTrace(document string) (Reply, error) {
	var trace view.Trace
	if err := json.Unmarshal([]byte(document), &trace); err != nil {
		return Reply{}, err
	}
	e.Trace = trace.Steps
	wire, err := strconv.Unquote(`"` + trace.Reply.Text + `"`)
	if err != nil {
		return Reply{}, err
	}
	reply, err := readReply(bufio.NewReader(strings.NewReader(wire)))
	if trace.Reply.Cut && reply.Kind != 0 {
		err = nil
	}
	return reply, err
}

// consoleState returns the console's line of CLIENT LIST. If the server has closed
// that connection, it is dropped now, before a command is lost on it.
func (s *server) consoleState(ctx context.Context) map[string]string {
	state := map[string]string{}
	if s.console.id == "" {
		return state
	}
	reply, err := s.observe(ctx, "CLIENT", "LIST", "ID", s.console.id)
	for field := range strings.FieldsSeq(reply.Text) {
		name, value, _ := strings.Cut(field, "=")
		state[name] = value
	}
	if err == nil && reply.Text == "" {
		s.console.close()
	}
	return state
}

// subject asks the server for the first key of a command.
func (s *server) subject(ctx context.Context, args []string) string {
	if len(args) < 2 {
		return ""
	}
	keys, err := s.observe(ctx, append([]string{"COMMAND", "GETKEYS"}, args...)...)
	if err != nil || len(keys.Elems) == 0 {
		return ""
	}
	subject := "KEY " + quote(keys.Elems[0].Text)
	namesOneMember := map[string]int{"ZRANK": 3, "ZREVRANK": 3, "ZADD": 4, "ZINCRBY": 4} // with so many words
	if namesOneMember[strings.ToUpper(args[0])] == len(args) {
		subject += " MEMBER " + quote(args[len(args)-1])
	}
	return subject
}
