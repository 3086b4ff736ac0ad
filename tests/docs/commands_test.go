package docs

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

var writeCommands = flag.Bool("write-commands", false, "write docs/commands.md instead of checking it")

const commandsIntroduction = `# Commands

<!-- Generated from the command table by "make docs". Do not edit. -->

Every command that Rubric has, in Redis's groups. The server gives the same through ` + "`COMMAND DOCS`" + `.
[Compatibility](compatibility.md#departures) lists where a command behaves differently from Redis's.

In the syntax, a word in capitals is typed as it stands. ` + "`[a]` is optional, `<a | b>` is a choice, and `...` repeats." + `
The group ` + "`sentinel`" + ` exists only in a [Sentinel](sentinel.md).
`

func TestListOfCommandsIsCurrent(t *testing.T) {
	t.Parallel()
	sentinel, _ := harness.LoneSentinel(t, harness.NewRubric(t))
	list := commandList{}
	list.add(harness.Rubric(t).Client3().Must("COMMAND", "DOCS"))
	sentinel.Must("HELLO", "3")
	list.add(sentinel.Must("COMMAND", "DOCS", "sentinel"))

	page := commandsIntroduction + list.String()
	if *writeCommands {
		if err := os.WriteFile(filepath.Join(harness.Root(t), "docs", "commands.md"), []byte(page), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if readPages(t, "docs/commands.md")["commands.md"] != page {
		t.Error("docs/commands.md does not match the command table: run make docs")
	}
}

// A commandList holds the rows of the page, by group and then by command.
type commandList map[string]map[string]string

// add adds the commands in a reply to COMMAND DOCS, and their subcommands.
func (l commandList) add(docs harness.Reply) {
	for pair := range slices.Chunk(docs.Elems, 2) {
		name, doc := strings.ToUpper(strings.ReplaceAll(pair[0].Text, "|", " ")), pair[1]
		group := doc.Field("group").Text
		if l[group] == nil {
			l[group] = map[string]string{}
		}
		summary, arguments := doc.Field("summary").Text, syntaxOf(doc.Field("arguments"), " ")
		if arguments != "" {
			arguments = "`" + strings.ReplaceAll(arguments, "|", `\|`) + "`"
		}
		l[group][name] = fmt.Sprintf("| `%s` | %s | %s |\n", name, arguments, summary)
		l.add(doc.Field("subcommands"))
	}
}

func (l commandList) String() string {
	var contents []string
	var tables strings.Builder
	for _, group := range slices.Sorted(maps.Keys(l)) {
		contents = append(contents, fmt.Sprintf("[%s](#%[1]s)", group))
		fmt.Fprintf(&tables, "\n## %s\n\n| Command | Arguments | Summary |\n|---|---|---|\n", group)
		for _, name := range slices.Sorted(maps.Keys(l[group])) {
			tables.WriteString(l[group][name])
		}
	}
	return "\n" + strings.Join(contents, ", ") + "\n" + tables.String()
}

// syntaxOf returns a list of arguments in the notation of the introduction.
func syntaxOf(arguments harness.Reply, separator string) string {
	var parts []string
	for _, argument := range arguments.Elems {
		parts = append(parts, syntaxOfArgument(argument))
	}
	return strings.Join(parts, separator)
}

func syntaxOfArgument(argument harness.Reply) string {
	kind, token, flags := argument.Field("type").Text, argument.Field("token").Text, argument.Field("flags").Strings()
	optional, multiple := slices.Contains(flags, "optional"), slices.Contains(flags, "multiple")
	value := argument.Field("name").Text
	switch kind {
	case "pure-token":
		value, token = token, ""
		if value == "" {
			value = `""`
		}
	case "block":
		value = syntaxOf(argument.Field("arguments"), " ")
	case "oneof":
		value = syntaxOf(argument.Field("arguments"), " | ")
		if !optional || multiple || token != "" { // otherwise the square brackets enclose it
			value = "<" + value + ">"
		}
	}
	text := strings.TrimSpace(token + " " + value)
	switch {
	case multiple && kind == "oneof": // too long to write twice
		text += " ..."
	case slices.Contains(flags, "multiple_token"):
		text += " [" + text + " ...]"
	case multiple:
		text += " [" + value + " ...]"
	}
	if optional {
		return "[" + text + "]"
	}
	return text
}
