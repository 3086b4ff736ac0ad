// Package syntax turns the reply to COMMAND DOCS into help, hints and completions.
package syntax

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/rubricdb/rubric/internal/engine/reply"
)

// A Manual holds a server's commands by their names, such as "GET" and "CONFIG SET".
// The nil Manual knows no command.
type Manual map[string]command

type command struct {
	summary, since, group, complexity string
	arguments                         []argument
	subcommands                       []string
}

// Parse takes the reply to COMMAND DOCS, in either protocol. It returns nil for an error.
func Parse(docs reply.Reply) Manual {
	if len(docs.Elems) == 0 {
		return nil
	}
	m := Manual{}
	m.add(docs)
	return m
}

// add returns the last word of each name that it has added.
func (m Manual) add(docs reply.Reply) (words []string) {
	for i := 0; i+1 < len(docs.Elems); i += 2 {
		name, doc := strings.ToUpper(strings.ReplaceAll(docs.Elems[i].Text, "|", " ")), docs.Elems[i+1]
		fields := doc.Fields()
		subcommands := m.add(doc.Field("subcommands"))
		m[name] = command{
			summary: fields["summary"], since: fields["since"], group: fields["group"], complexity: fields["complexity"],
			arguments: parseArguments(doc.Field("arguments")), subcommands: subcommands,
		}
		words = append(words, name[strings.LastIndexByte(name, ' ')+1:])
	}
	slices.Sort(words)
	return words
}

// Groups returns the topics of help that are not commands, such as "@list".
func (m Manual) Groups() []string {
	groups := map[string]bool{}
	for _, c := range m {
		groups["@"+c.group] = true
	}
	delete(groups, "@")
	return slices.Sorted(maps.Keys(groups))
}

// Help describes a command with its subcommands, or a group. It returns "" for any other topic.
func (m Manual) Help(topic string) string {
	topic = strings.ToUpper(topic)
	var out strings.Builder
	for _, name := range slices.Sorted(maps.Keys(m)) {
		c := m[name]
		if name != topic && !strings.HasPrefix(name, topic+" ") && !strings.EqualFold("@"+c.group, topic) {
			continue
		}
		fmt.Fprintf(&out, "\n  %s\n", strings.TrimSpace(name+" "+spell(c.arguments, " ")))
		for _, field := range [][2]string{{"summary", c.summary}, {"complexity", c.complexity}, {"since", c.since}, {"group", c.group}} {
			if field[1] != "" {
				fmt.Fprintf(&out, "  %s: %s\n", field[0], field[1])
			}
		}
	}
	if out.Len() == 0 {
		return ""
	}
	return out.String() + "\n"
}

// after returns what may follow the words: the subcommands, or the arguments that remain.
func (m Manual) after(words []string) (subcommands []string, remaining []argument) {
	if len(words) == 0 {
		return nil, nil
	}
	name := strings.ToUpper(words[0])
	c, words := m[name], words[1:]
	if len(c.subcommands) > 0 {
		if len(words) == 0 {
			return c.subcommands, nil
		}
		c, words = m[name+" "+strings.ToUpper(words[0])], words[1:]
	}
	remaining = c.arguments
	for _, word := range words {
		remaining = consume(remaining, word)
	}
	return nil, remaining
}

// Hint returns the syntax of what may follow the words.
func (m Manual) Hint(words []string) string {
	subcommands, remaining := m.after(words)
	return strings.Join(subcommands, "|") + spell(remaining, " ")
}

// Next returns the commands, subcommands or tokens that may follow the words.
func (m Manual) Next(words []string) []string {
	if len(words) == 0 {
		return slices.DeleteFunc(slices.Sorted(maps.Keys(m)), func(name string) bool { return strings.Contains(name, " ") })
	}
	subcommands, remaining := m.after(words)
	tokens, _ := beginnings(reachable(remaining))
	return append(tokens, subcommands...)
}
