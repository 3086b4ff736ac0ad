package lab

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// A Picture is what there is to draw in answer to a query. A query is the
// arguments of INSPECT, such as "KEY k FROM 32", or one of the lab's own:
//
//	CLIENT SLOW       the client of !send, where CLIENT alone is the console's
//	AOF               the commands in the append-only file
//	SERVERS [regexp]  every server, and the lines of their logs that match
//
// Like a command, it may start with a server's name and ">".
type Picture struct {
	Query  string          `json:"query"`
	Server string          `json:"server"`
	Form   string          `json:"form"` // the query's first word, in lower case
	Data   json.RawMessage `json:"data,omitempty"`
	Error  string          `json:"error,omitempty"`
}

// Look answers queries, and changes nothing.
func (l *Lab) Look(ctx context.Context, queries ...string) []Picture {
	l.mu.Lock()
	defer l.mu.Unlock()
	pictures := []Picture{}
	for _, query := range queries {
		p := Picture{Query: query}
		_, s, args, err := l.parse(query)
		if err == nil {
			p.Server, p.Form = s.name, strings.ToLower(args[0])
			p.Data, err = l.look(ctx, s, p.Form, args[1:])
		}
		if err != nil {
			p.Error = err.Error()
		}
		pictures = append(pictures, p)
	}
	return pictures
}

func (l *Lab) look(ctx context.Context, s *server, form string, args []string) (json.RawMessage, error) {
	switch form {
	case "servers":
		return l.survey(ctx, strings.Join(args, " "))
	case "aof":
		return s.readAOF()
	case "client":
		return s.inspectClient(ctx, args)
	case "key", "db":
		if db := cmp.Or(s.consoleState(ctx)["db"], "0"); db != s.observer.db {
			if _, err := s.observe(ctx, "SELECT", db); err != nil {
				return nil, err
			}
			s.observer.db = db
		}
	case "loop", "persistence", "heap":
	default:
		return nil, fmt.Errorf("there is no picture of %s", form)
	}
	return s.inspect(ctx, form, args...)
}

func (s *server) inspectClient(ctx context.Context, args []string) (json.RawMessage, error) {
	if s.down() {
		return nil, s.errDown()
	}
	s.consoleState(ctx)
	c := &s.console
	if len(args) > 0 && strings.EqualFold(args[0], "slow") {
		c, args = &s.slow, args[1:]
	}
	if err := c.connect(ctx); err != nil {
		return nil, err
	}
	return s.inspect(ctx, "client", append([]string{"ID", c.id}, args...)...)
}

func (s *server) inspect(ctx context.Context, form string, args ...string) (json.RawMessage, error) {
	return document(s.observe(ctx, slices.Concat([]string{"INSPECT", form}, args, []string{"JSON"})...))
}

func document(reply Reply, err error) (json.RawMessage, error) {
	if err = cmp.Or(err, reply.Err()); err != nil {
		return nil, err
	}
	if !json.Valid([]byte(reply.Text)) {
		return nil, errors.New("INSPECT did not answer with JSON")
	}
	return json.RawMessage(reply.Text), nil
}

// Glimpse runs a command and looks in the same turn of the server's loop, before
// aof_buf and the replies have been written.
func (l *Lab) Glimpse(ctx context.Context, line, query string) (Exchange, Picture) {
	l.mu.Lock()
	defer l.mu.Unlock()
	inspection := strings.Fields("INSPECT " + query + " JSON")
	e, s, args, err := l.parse(line)
	p := Picture{Query: query, Server: e.Server, Form: strings.ToLower(inspection[1])}
	if err == nil && s.down() {
		err = s.errDown()
	}
	if err == nil {
		err = s.console.send(ctx, args, inspection)
	}
	if err != nil {
		e.answer(Reply{}, err)
	} else {
		e.answer(s.console.receive(ctx))
		p.Data, err = document(s.console.receive(ctx))
	}
	if err != nil {
		p.Error = err.Error()
	}
	return e, p
}

// Commands returns the names of the first server's commands, in upper case. A
// subcommand follows its parent and a space.
func (l *Lab) Commands(ctx context.Context) []string {
	l.mu.Lock()
	defer l.mu.Unlock()
	names := []string{}
	list, _ := l.servers[0].observe(ctx, "COMMAND", "LIST") // without it there is only no completion
	for _, name := range list.Elems {
		names = append(names, strings.ToUpper(strings.ReplaceAll(name.Text, "|", " ")))
	}
	slices.Sort(names)
	return names
}
