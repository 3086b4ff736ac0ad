// Package layout holds the source tree to the rows of docs/architecture.md.
package layout

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

const module = "github.com/rubricdb/rubric/"

// rows lists the folders from the top row down.
var rows = [][]string{
	{"cmd"},
	{"internal/study", "internal/cli"},
	{"rubrictest"},
	{"."},
	{"internal/server"},
	{"internal/distributed"},
	{"internal/feature"},
	{"internal/admin"},
	{"internal/storage"},
	{"internal/types"},
	{"internal/engine", "internal/lua"},
	{"rdb", "aof"},
	{"internal/encoding"},
	{"internal/sys"},
	{"ae", "anet", "sds", "adlist", "dict", "skiplist", "intset", "ziplist"},
	{"zmalloc"},
	{"internal/base"},
}

// entryPoints are the nested packages that are meant to be used from outside their
// parent's folder.
var entryPoints = []string{"internal/server/launch", "internal/server/guest", "internal/study/lab", "internal/lua/stdlib"}

func within(dir, folder string) bool { return dir == folder || strings.HasPrefix(dir, folder+"/") }

func rowOf(dir string) int {
	return slices.IndexFunc(rows, func(folders []string) bool {
		return slices.ContainsFunc(folders, func(folder string) bool { return within(dir, folder) })
	})
}

// imports returns what each package of the product imports from the module. Tests
// and their helper packages are left out.
func imports(t *testing.T) map[string][]string {
	t.Helper()
	tree, all := os.DirFS(harness.Root(t)), map[string][]string{}
	err := fs.WalkDir(tree, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && (name == "tests" || entry.Name() == "testdata" || strings.HasSuffix(name, "test") && name != "rubrictest"):
			return fs.SkipDir
		case !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go"):
			return nil
		}
		text, err := fs.ReadFile(tree, name)
		if err != nil {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, text, parser.ImportsOnly)
		if err != nil {
			return err
		}
		dir := path.Dir(name)
		imported := all[dir]
		for _, spec := range file.Imports {
			target, _ := strconv.Unquote(spec.Path.Value)
			if inside, ok := strings.CutPrefix(target+"/", module); ok {
				imported = append(imported, path.Clean(inside))
			}
		}
		all[dir] = imported
		return nil
	})
	if err != nil || len(all["internal/server"]) == 0 {
		t.Fatalf("reading the imports: found %d packages, error %v", len(all), err)
	}
	return all
}

func TestImportsGoDown(t *testing.T) {
	for dir, imported := range imports(t) {
		if rowOf(dir) < 0 {
			t.Errorf("%s is in no row", dir)
		}
		for _, target := range imported {
			if rowOf(target) < rowOf(dir) {
				t.Errorf("%s imports %s, which is on a higher row", dir, target)
			}
		}
	}
}

func TestNestedPackagesServeTheirParent(t *testing.T) {
	all := imports(t)
	for dir, imported := range all {
		for _, target := range imported {
			parent := path.Dir(target)
			if _, nested := all[parent]; nested && parent != "." && !within(dir, parent) && !slices.Contains(entryPoints, target) {
				t.Errorf("%s imports %s, which is a part of %s: move it to a row of its own", dir, target, parent)
			}
		}
	}
}
