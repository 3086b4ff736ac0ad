package aof_test

import (
	"bytes"
	"fmt"

	"github.com/rubricdb/rubric/aof"
)

func Example() {
	file := aof.AppendCommand(nil, []byte("SET"), []byte("msg"), []byte("hello"))
	file = aof.AppendCommand(file, []byte("DEL"), []byte("msg"))

	// A crash keeps the last bytes from the disk.
	r := aof.NewReader(bytes.NewReader(file[:len(file)-3]), 0)
	for {
		args, err := r.Next()
		if err != nil {
			fmt.Println(err)
			return
		}
		fmt.Printf("%s\n", args)
	}
	// Output:
	// [SET msg hello]
	// offset 33: the last command is incomplete
}
