package docs

import (
	"go/scanner"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// A reader of the book must be able to search the source for any name in it.
func TestSourceHasTheNamesOfTheBook(t *testing.T) {
	t.Parallel()
	words, chapter, count := wordsOfSource(t), "", 0
	for line := range strings.Lines(readPages(t, "tests/docs/testdata/book_names.txt")["book_names.txt"]) {
		if heading, ok := strings.CutPrefix(line, "#"); ok {
			chapter = strings.TrimSpace(heading)
			continue
		}
		for name := range strings.FieldsSeq(line) {
			count++
			if !words[name] {
				t.Errorf("no comment or identifier has %s, from chapter %s", name, chapter)
			}
		}
	}
	if count == 0 {
		t.Error("the list has no names")
	}
}

// wordsOfSource returns the identifiers, and the words of the comments, of all Go
// code except tests.
func wordsOfSource(t *testing.T) map[string]bool {
	root, word, words := harness.Root(t), regexp.MustCompile(`\w+`), map[string]bool{}
	err := filepath.WalkDir(root, func(path string, _ fs.DirEntry, err error) error {
		if path == filepath.Join(root, "tests") {
			return fs.SkipDir
		}
		if err != nil || filepath.Ext(path) != ".go" || strings.HasSuffix(path, "_test.go") {
			return err
		}
		source, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		var s scanner.Scanner
		s.Init(token.NewFileSet().AddFile(path, -1, len(source)), source, nil, scanner.ScanComments)
		for _, kind, text := s.Scan(); kind != token.EOF; _, kind, text = s.Scan() {
			if kind == token.COMMENT || kind == token.IDENT {
				for _, w := range word.FindAllString(text, -1) {
					words[w] = true
				}
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return words
}
