package rdb_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"log"

	"github.com/rubricdb/rubric/rdb"
)

func Example() {
	var file bytes.Buffer
	w := rdb.NewWriter(&file, rdb.Options{Compress: true, Checksum: true})
	if err := errors.Join(
		w.SelectDB(0, 2, 0),
		w.String(rdb.Key{Name: []byte("msg")}, []byte("hello")),
		w.Begin(rdb.Key{Name: []byte("price"), Type: rdb.ZSet}, 1),
		w.Item(rdb.Item{Member: []byte("apple"), Score: 8.5}),
		w.Close(),
	); err != nil {
		log.Fatal(err)
	}

	r := rdb.NewReader(&file)
	for {
		record, err := r.Next()
		switch {
		case errors.Is(err, io.EOF):
			return
		case err != nil:
			log.Fatal(err)
		case record.Kind != rdb.KindKey:
		case record.Type == rdb.String:
			fmt.Printf("%s: %s\n", record.Name, record.Value)
		default:
			// If an item is damaged, Next says so too.
			for item, err := r.Item(); err == nil; item, err = r.Item() {
				fmt.Printf("%s: %s %v\n", record.Name, item.Member, item.Score)
			}
		}
	}
	// Output:
	// msg: hello
	// price: apple 8.5
}
