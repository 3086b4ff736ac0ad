package embedding

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func read(t *testing.T, path string) []byte {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return content
}

func TestAHostLinksOnlyTheServer(t *testing.T) {
	t.Parallel()
	host := filepath.Join(t.TempDir(), "host")
	build := exec.Command("go", "build", "-o", host, "./testdata/host")
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	if out, err := exec.Command(host).CombinedOutput(); err != nil || len(out) > 0 {
		t.Errorf("the host has ended with %v, and printed %q", err, out)
	}
	program := read(t, host)
	for _, text := range []string{"// Package dict is", "rubric/internal/study", "rubric/internal/cli", "net/http.", "github.com/pkg/profile", "golang.org/x/term"} {
		if bytes.Contains(program, []byte(text)) {
			t.Errorf("the host contains %q", text)
		}
	}
	if !bytes.Contains(program, []byte("rubric/internal/engine/keyspace")) {
		t.Error("the host does not contain the server either, so this test sees nothing")
	}
}

func TestTheManualShowsTheseExamples(t *testing.T) {
	source := string(read(t, "manual_test.go"))
	blocks := regexp.MustCompile("(?s)```go\n(.*?)```").FindAllStringSubmatch(string(read(t, "../../docs/embedding.md")), -1)
	if len(blocks) == 0 {
		t.Fatal("the manual has no example")
	}
	for _, block := range blocks {
		if !strings.Contains(strings.Join(strings.Fields(source), " "), strings.Join(strings.Fields(block[1]), " ")) {
			t.Errorf("this example is not in manual_test.go:\n%s", block[1])
		}
	}
}
