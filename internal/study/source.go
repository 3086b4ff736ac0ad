package study

import (
	"bytes"
	"fmt"
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"io/fs"
	"path"
	"strings"

	"github.com/rubricdb/rubric"
)

// An excerpt is a function with its comment, in pieces that each have one colour.
type excerpt struct {
	File   string  `json:"file"`
	Line   int     `json:"line"`
	Pieces []piece `json:"pieces"`
}

type piece struct {
	Kind string `json:"kind,omitempty"` // comment, keyword or literal
	Text string `json:"text"`
}

// findFunction looks for package.Function or package.Type.Method in the embedded
// source. The package may have more of its path, as in sentinel/core.
func findFunction(name string) (found excerpt, err error) {
	pkg, function, _ := strings.Cut(name, ".")
	err = fs.WalkDir(rubric.Source, ".", func(file string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || strings.HasSuffix(file, "_test.go") || !strings.HasSuffix("/"+path.Dir(file), "/"+pkg) {
			return err
		}
		if found, err = findInFile(file, function); found.File != "" {
			return fs.SkipAll
		}
		return err
	})
	if err != nil || found.File != "" {
		return found, err
	}
	// In a trace, a function that was inlined has its caller's name before its own.
	if _, inner, ok := strings.Cut(function, "."); ok {
		if found, err := findFunction(pkg + "." + inner); err == nil {
			return found, nil
		}
	}
	return found, fmt.Errorf("the source of %s is not in this program", name)
}

func findInFile(file, function string) (excerpt, error) {
	text, err := rubric.Source.ReadFile(file)
	if short := function[strings.LastIndex(function, ".")+1:]; err != nil || !bytes.Contains(text, []byte(" "+short)) {
		return excerpt{}, err
	}
	positions := token.NewFileSet()
	tree, err := parser.ParseFile(positions, file, text, parser.ParseComments|parser.SkipObjectResolution)
	if err != nil {
		return excerpt{}, err
	}
	for _, decl := range tree.Decls {
		if f, ok := decl.(*ast.FuncDecl); ok && nameOf(f) == function {
			start := positions.Position(f.Pos())
			if f.Doc != nil {
				start = positions.Position(f.Doc.Pos())
			}
			return excerpt{File: file, Line: start.Line, Pieces: colour(text[start.Offset:positions.Position(f.End()).Offset])}, nil
		}
	}
	return excerpt{}, nil
}

func nameOf(f *ast.FuncDecl) string {
	if f.Recv != nil {
		for node := range ast.Preorder(f.Recv.List[0].Type) {
			if receiver, ok := node.(*ast.Ident); ok {
				return receiver.Name + "." + f.Name.Name
			}
		}
	}
	return f.Name.Name
}

func colour(text []byte) (pieces []piece) {
	file := token.NewFileSet().AddFile("", -1, len(text))
	var s scanner.Scanner
	s.Init(file, text, nil, scanner.ScanComments)
	for done := 0; ; {
		pos, tok, literal := s.Scan()
		var kind string
		switch {
		case tok == token.EOF:
			return append(pieces, piece{Text: string(text[done:])})
		case tok == token.COMMENT:
			kind = "comment"
		case tok.IsKeyword():
			kind = "keyword"
		case tok.IsLiteral() && tok != token.IDENT:
			kind = "literal"
		default:
			continue
		}
		at := file.Offset(pos)
		pieces = append(pieces, piece{Text: string(text[done:at])}, piece{Kind: kind, Text: literal})
		done = at + len(literal)
	}
}
