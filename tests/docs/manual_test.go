package docs

import (
	"cmp"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

var (
	fencedCode   = regexp.MustCompile("(?s)```.*?```")
	markdownLink = regexp.MustCompile(`\]\(([^)#:]*)(?:#([^)]*))?\)`)
	heading      = regexp.MustCompile(`(?m)^#+ (.*)`)
	notInAnchor  = regexp.MustCompile(`[^\pL\pN _-]`)
	makeCommand  = regexp.MustCompile("(?m)(?:^|`)make ([a-z-]+)")
)

// anchors returns the names by which the headings of a page can be linked to.
func anchors(page []byte) (names []string) {
	for _, match := range heading.FindAllStringSubmatch(fencedCode.ReplaceAllString(string(page), ""), -1) {
		names = append(names, strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-"))
	}
	return names
}

func TestManualLinksToWhatExists(t *testing.T) {
	t.Parallel()
	makefile := readPages(t, "Makefile")["Makefile"]
	for _, dir := range []string{".", "docs", "docs/study"} {
		for page, text := range readPages(t, dir+"/*.md") {
			for _, link := range markdownLink.FindAllStringSubmatch(text, -1) {
				path, anchor := cmp.Or(link[1], page), link[2]
				target, err := os.ReadFile(filepath.Join(harness.Root(t), dir, path))
				if err != nil || anchor != "" && !slices.Contains(anchors(target), anchor) {
					t.Errorf("%s/%s links to %s#%s, which does not exist", dir, page, path, anchor)
				}
			}
			for _, command := range makeCommand.FindAllStringSubmatch(text, -1) {
				if !strings.Contains(makefile, "\n"+command[1]+":") {
					t.Errorf("%s/%s names make %s, which does not exist", dir, page, command[1])
				}
			}
		}
	}
}

func TestEachReadmeLinksToEveryPage(t *testing.T) {
	t.Parallel()
	for readme, text := range readPages(t, "README*.md") {
		for page := range readPages(t, "docs/*.md") {
			if !strings.Contains(text, "](docs/"+page+")") {
				t.Errorf("%s has no link to %s", readme, page)
			}
		}
	}
}
