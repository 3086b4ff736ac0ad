package skiplist_test

import (
	"fmt"

	"github.com/rubricdb/rubric/skiplist"
	"github.com/rubricdb/rubric/zmalloc"
)

func Example() {
	h := zmalloc.NewHeap()
	defer h.Close()
	prices := skiplist.New(h)
	defer prices.Free(h)

	prices.Insert(h, 8, []byte("apple"))
	prices.Insert(h, 6.5, []byte("cherry"))
	banana := prices.Insert(h, 5, []byte("banana"))
	prices.UpdateScore(banana, 7)
	fmt.Println("rank of banana:", prices.Rank(banana))

	start, end := prices.RanksByScore(skiplist.ScoreRange{Min: 6, Max: 8, MaxExclusive: true})
	n := prices.ByRank(start)
	for range end - start {
		fmt.Printf("%s %g\n", n.Member(), n.Score())
		n = n.Next()
	}
	// Output:
	// rank of banana: 1
	// cherry 6.5
	// banana 7
}
