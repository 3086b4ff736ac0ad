package lab

import (
	"bufio"
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/rubricdb/rubric/internal/engine/view"
)

const shownCommands, shownFileBytes = 24, 64 << 10

// An aofStart is the commands that an append-only file starts with.
type aofStart struct {
	Size     int64    `json:"size"`
	Commands []string `json:"commands"`
	More     bool     `json:"more,omitempty"` // the file has something else after them
}

func (s *server) readAOF() (json.RawMessage, error) {
	if s.scratch == nil {
		return nil, errors.New("only the files of a scratch server are shown")
	}
	file, err := os.Open(filepath.Join(s.scratch.dir, "appendonly.aof"))
	if err != nil {
		return nil, err
	}
	defer file.Close()
	stat, err := file.Stat()
	if err != nil {
		return nil, err
	}
	start := aofStart{Size: stat.Size(), Commands: []string{}, More: stat.Size() > shownFileBytes}
	for in := bufio.NewReader(io.LimitReader(file, shownFileBytes)); ; {
		command, err := readReply(in)
		if err != nil || len(start.Commands) == shownCommands {
			start.More = start.More || !errors.Is(err, io.EOF)
			return json.Marshal(start)
		}
		var words []string
		for _, word := range command.Elems {
			words = append(words, view.Item([]byte(word.Text)).Text)
		}
		start.Commands = append(start.Commands, strings.Join(words, " "))
	}
}
