package config

// This file carries the user lines to and from the config file. Package acl gives them
// their meaning.

import (
	"errors"
	"slices"
	"strconv"

	"github.com/rubricdb/rubric/internal/sys/vfs"
)

// A ChannelRights is a value of acl-pubsub-default.
type ChannelRights int

// What a new user may do with channels.
const (
	AllChannels ChannelRights = iota
	NoChannels
)

// userLines adds each line to those before it.
func userLines(p *[][]string) value {
	return list(p, func(words []string) ([][]string, error) {
		if len(words) == 0 {
			return nil, errArity
		}
		if slices.ContainsFunc(*p, func(earlier []string) bool { return earlier[0] == words[0] }) {
			return nil, sentence("Duplicate user found. A user can only be defined once in config files")
		}
		return append(*p, words), nil
	}, func(lines [][]string) string { return strconv.Itoa(len(lines)) })
}

// rewriteUsers puts the present users in the place of the file's own user lines.
func (c *Config) rewriteUsers(v *survey) error {
	if c.FormatUsers == nil {
		return nil
	}
	var numbers []int
	for number, line := range v.lines {
		if len(line.words) > 0 && lower(line.words[0]) == "user" {
			numbers = append(numbers, number)
		}
	}
	lines, err := c.FormatUsers(v.includedUsers)
	if err != nil {
		return err
	}
	var arguments []string
	for _, words := range lines {
		arguments = append(arguments, formatUser(words))
	}
	v.replace(numbers, "user", arguments)
	return nil
}

func formatUser(words []string) string {
	spelt := make([]string, len(words))
	for i, word := range words {
		spelt[i] = quoteWord(word)
		if i > 0 && word[0] == '#' { // a password's digest: in a user line it is never read as a comment
			spelt[i] = word
		}
	}
	return joinWords(spelt)
}

// ReadFile returns the text of the ACL file, decoded as the config file is.
func ReadFile(name string) (string, error) {
	_, info, content, err := readOriginal(name)
	if err == nil && info == nil {
		err = errors.New("there is no such file")
	}
	return content, err
}

// WriteFile replaces such a file as Rewrite does: in one step, synced, and with
// the old mode and owner.
func WriteFile(files vfs.FS, name, content string) error {
	path, old, _, err := readOriginal(name)
	if err != nil {
		return err
	}
	return replaceFile(files, path, old, content)
}
