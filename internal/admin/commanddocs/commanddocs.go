// Package commanddocs answers COMMAND DOCS, from which redis-cli makes its help and hints.
//
// The manual is the text files in groups/. They stay in the executable and are
// parsed for each request, so a server that nobody asks pays nothing. An entry is
//
//	name since [deprecated version] [syscmd]: arguments
//		Summary.
//
// A subcommand is named as in "config|get", and has the summary that its row of
// the command table gives to HELP. syntax.go has the notation for arguments.
package commanddocs

import (
	"embed"
	"strings"
)

//go:embed groups/*.txt
var groups embed.FS

// An entry is what the manual says of a command.
type entry struct {
	group, summary    string
	since, deprecated string // versions of Redis
	system            bool   // it is for other servers and for tests
	syntax            string
}

// read returns all entries by name.
func read() map[string]*entry {
	entries := map[string]*entry{}
	files, _ := groups.ReadDir("groups") // reading an embedded file cannot fail
	for _, file := range files {
		text, _ := groups.ReadFile("groups/" + file.Name())
		var e *entry
		for line := range strings.Lines(string(text)) {
			if line[0] == '\t' {
				e.summary = strings.TrimSpace(line)
				continue
			}
			head, syntax, _ := strings.Cut(line, ":")
			head, system := strings.CutSuffix(head, " syscmd")
			head, deprecated, _ := strings.Cut(head, " deprecated ")
			name, since, _ := strings.Cut(head, " ")
			e = &entry{
				group: strings.TrimSuffix(file.Name(), ".txt"),
				since: since, deprecated: deprecated, system: system, syntax: syntax,
			}
			entries[name] = e
		}
	}
	return entries
}
