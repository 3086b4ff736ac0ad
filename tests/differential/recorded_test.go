package differential

import (
	"encoding/json"
	"os"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// A recording is an exchange with Redis 7.0.15 on one connection to a new server.
type recording struct {
	Name  string
	Steps []struct {
		Send  []latin1
		Reply latin1
	}
}

// latin1 is a byte string that JSON holds as one character for each byte.
type latin1 string

func (s *latin1) UnmarshalText(text []byte) error {
	var data []byte
	for _, char := range string(text) {
		data = append(data, byte(char))
	}
	*s = latin1(data)
	return nil
}

func TestRecordedReplies(t *testing.T) {
	t.Parallel()
	text, err := os.ReadFile(harness.Shared(t, "cases/replies.json"))
	if err != nil {
		t.Fatal(err)
	}
	var recordings []recording
	if err := json.Unmarshal(text, &recordings); err != nil {
		t.Fatal(err)
	}
	theirs := commandTable(harness.Redis(t).Client())
	ours := commandTable(harness.Rubric(t).Client())

	for _, r := range recordings {
		t.Run(r.Name, func(t *testing.T) {
			if lacking := r.lacking(ours, theirs); len(lacking) > 0 {
				t.Skipf("left out, since Rubric lacks %s", lacking)
			}
			c := harness.Rubric(t).Client()
			for i, args := range r.commands() {
				c.Expect(string(r.Steps[i].Reply), args...)
			}
		})
	}
}

func (r recording) commands() [][]string {
	commands := make([][]string, len(r.Steps))
	for i, step := range r.Steps {
		for _, arg := range step.Send {
			commands[i] = append(commands[i], string(arg))
		}
	}
	return commands
}

// lacking returns the commands of the recording that Redis has and Rubric has
// not. One that neither has is there for its error message.
func (r recording) lacking(ours, theirs map[string]harness.Reply) []string {
	var names []string
	for _, args := range r.commands() {
		names = append(names, args[0])
		if len(args) > 1 {
			names = append(names, args[0]+"|"+args[1])
		}
		if len(args) > 2 && strings.EqualFold(args[0]+" "+args[1], "COMMAND GETKEYS") {
			names = append(names, args[2])
		}
	}
	var lacking []string
	for _, name := range names {
		name = strings.ToLower(name)
		if theirs[name].Raw != "" && ours[name].Raw == "" {
			lacking = append(lacking, name)
		}
	}
	return distinct(lacking)
}
