// This is the least program with a server inside. A test looks at what it links.
package main

import (
	"context"
	"log"

	"github.com/rubricdb/rubric"
)

func main() {
	server, err := rubric.Start(context.Background(), rubric.Options{})
	if err != nil {
		log.Fatal(err)
	}
	if err := server.Close(); err != nil {
		log.Fatal(err)
	}
}
