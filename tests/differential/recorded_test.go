package differential

import (
	"encoding/json"
	"os"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// A recording is an exchange with a real server on one connection, right after its start.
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

func TestRecordedReplies(t *testing.T) { replay(t, "cases/replies.json") }

func TestRecordedRepliesOfTodaysServers(t *testing.T) {
	replay(t, "cases/today.json", "--dialect", "8")
}

func replay(t *testing.T, name string, settings ...string) {
	t.Parallel()
	text, err := os.ReadFile(harness.Shared(t, name))
	if err != nil {
		t.Fatal(err)
	}
	var recordings []recording
	if err := json.Unmarshal(text, &recordings); err != nil {
		t.Fatal(err)
	}
	for _, r := range recordings {
		t.Run(r.Name, func(t *testing.T) {
			c := harness.Rubric(t, settings...).Client()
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
