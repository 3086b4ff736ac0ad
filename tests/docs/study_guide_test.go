package docs

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/storage/check"
	"github.com/rubricdb/rubric/tests/internal/harness"
)

// readPages returns the files that match a pattern, by their names.
func readPages(t *testing.T, pattern string) map[string]string {
	paths, _ := filepath.Glob(filepath.Join(harness.Root(t), pattern))
	if len(paths) == 0 {
		t.Fatalf("nothing matches %s", pattern)
	}
	pages := map[string]string{}
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		pages[filepath.Base(path)] = string(text)
	}
	return pages
}

func TestStudyGuideAndTraceNameWhatExists(t *testing.T) {
	t.Parallel()
	declared := declarations(t)
	const name = `([a-z]+(?:\.[A-Za-z]\w*){1,2})`
	for pattern, mention := range map[string]string{
		"docs/study/*.md": "`" + name + "`", "docs/inspect.md": `"` + name + `"`, "internal/admin/inspect/*.go": `"` + name + `"`,
	} {
		count := 0
		for page, text := range readPages(t, pattern) {
			for _, match := range regexp.MustCompile(mention).FindAllStringSubmatch(text, -1) {
				count++
				if !declared[match[1]] {
					t.Errorf("%s names %s, which does not exist", page, match[1])
				}
			}
		}
		if count == 0 {
			t.Errorf("%s names no function", pattern)
		}
	}
}

// declarations returns each package.Type, package.Function and package.Type.Method.
func declarations(t *testing.T) map[string]bool {
	declared := map[string]bool{}
	err := filepath.WalkDir(harness.Root(t), func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".go" || strings.HasSuffix(path, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
		if err != nil {
			return err
		}
		ast.Inspect(file, func(node ast.Node) bool {
			switch node := node.(type) {
			case *ast.TypeSpec:
				declared[file.Name.Name+"."+node.Name.Name] = true
			case *ast.FuncDecl:
				declared[file.Name.Name+"."+receiverOf(node)+node.Name.Name] = true
				return false
			}
			return true
		})
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return declared
}

func receiverOf(f *ast.FuncDecl) string {
	if f.Recv != nil {
		for node := range ast.Preorder(f.Recv.List[0].Type) {
			if name, ok := node.(*ast.Ident); ok {
				return name.Name + "."
			}
		}
	}
	return ""
}

// The notation of the experiments is in docs/study/README.md.
var (
	experimentBlock = regexp.MustCompile("(?s)```console\n(.*?)```")
	promptLine      = regexp.MustCompile(`(?m)^(\$|\w*>) ?(.*)\n`)
	examplePort     = regexp.MustCompile(`\b(2?6379|1?638[01])\b`)
)

func TestStudyGuideExperiments(t *testing.T) {
	t.Parallel()
	for page, text := range readPages(t, "docs/study/*.md") {
		for _, chapter := range strings.Split(text, "\n## ")[1:] {
			number, _, _ := strings.Cut(chapter, ".")
			blocks := experimentBlock.FindAllStringSubmatch(chapter, -1)
			if len(blocks) == 0 && page != "README.md" {
				t.Errorf("chapter %s has no experiment", number)
			}
			for _, block := range blocks {
				t.Run("chapter"+number, func(t *testing.T) {
					t.Parallel()
					runExperiment(t, block[1])
				})
			}
		}
	}
}

// An experiment knows its servers by the ports that the guide gives them.
type experiment struct {
	t       *testing.T
	servers map[string]*harness.Server
	clients map[string]*harness.Client // by prompt
}

func runExperiment(t *testing.T, block string) {
	first := harness.Rubric(t, "--enable-debug-command", "local")
	x := &experiment{t, map[string]*harness.Server{"6379": first}, map[string]*harness.Client{}}
	outputs := promptLine.Split(block, -1)[1:]
	for i, typed := range promptLine.FindAllStringSubmatch(block, -1) {
		want, soon := strings.CutPrefix(outputs[i], "(soon)\n")
		var got string
		holds := func() bool {
			got = x.enter(typed[1], typed[2])
			return x.pattern(want).MatchString(squeeze(got)) && (want != "" || !strings.HasPrefix(got, "(error)"))
		}
		if soon {
			harness.Eventually(t, fmt.Sprintf("%q gives %q", typed[2], want), holds)
		} else if !holds() {
			t.Fatalf("%s%s\nwant\n%s", typed[0], got, want)
		}
	}
}

func (x *experiment) server(port string) *harness.Server {
	if x.servers[port] == nil {
		x.servers[port] = harness.NewRubric(x.t)
	}
	return x.servers[port]
}

func (x *experiment) withRealPorts(text string) string {
	return examplePort.ReplaceAllStringFunc(text, func(port string) string { return x.server(port).Port.String() })
}

// enter types a line at a prompt, and returns what is printed.
func (x *experiment) enter(prompt, line string) string {
	if prompt == "$" {
		return x.shell(strings.Fields(line))
	}
	if x.clients[prompt] == nil {
		x.connect(prompt)
	}
	if line == "" {
		return asRedisCLI(x.clients[prompt].Read())
	}
	words, ok := resp.SplitArgs([]byte(x.withRealPorts(line)))
	if !ok {
		x.t.Fatalf("%q has unbalanced quotes", line)
	}
	var args []string
	for _, word := range words {
		args = append(args, string(word))
	}
	reply, err := x.clients[prompt].Conn.Do(args...)
	if err != nil { // a failover drops clients, and redis-cli then connects again
		reply = x.connect(prompt).Do(args...)
	}
	return asRedisCLI(reply)
}

func (x *experiment) connect(prompt string) *harness.Client {
	x.clients[prompt] = x.server(cmp.Or(examplePort.FindString(prompt), "6379")).Client()
	return x.clients[prompt]
}

func (x *experiment) shell(words []string) string {
	var out strings.Builder
	switch strings.Join(words[:2], " ") {
	case "rubric-server --port":
		x.server(words[2]).Start(strings.Fields(x.withRealPorts(strings.Join(words[3:], " ")))...)
	case "touch s.conf":
		sentinel := x.server(examplePort.FindString(strings.Join(words, " ")))
		sentinel.StartSentinel()
		sentinel.Client().Hasten()
	case "rubric-check --explain":
		if sound, err := check.Explain(&out, filepath.Join(x.server("6379").Dir, words[2])); !sound {
			x.t.Fatalf("%v after\n%s", err, &out)
		}
	default:
		x.t.Fatalf("this test cannot run %q", words)
	}
	return out.String()
}

// pattern matches output that has these lines in order, each within one of its own.
func (x *experiment) pattern(lines string) *regexp.Regexp {
	quoted := regexp.QuoteMeta(squeeze(x.withRealPorts(lines)))
	return regexp.MustCompile(strings.NewReplacer("…", ".*", "\n", `.*\n(?s:.*)`).Replace(quoted))
}

// squeeze takes the alignment out of lines.
func squeeze(text string) string {
	var lines []string
	for line := range strings.Lines(text) {
		lines = append(lines, strings.Join(strings.Fields(line), " "))
	}
	return strings.Join(lines, "\n")
}

func asRedisCLI(r harness.Reply) string {
	switch {
	case r.Nil:
		return "(nil)"
	case r.IsError():
		return "(error) " + r.Text
	case r.Kind == ':':
		return fmt.Sprint("(integer) ", r.Int)
	case r.Kind == '$' && !strings.Contains(r.Text, "\r\n"): // INFO is printed as it is
		return strconv.Quote(r.Text)
	}
	text := r.Text
	for _, elem := range r.Elems {
		text += asRedisCLI(elem) + "\n"
	}
	return text
}
