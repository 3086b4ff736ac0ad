package dict

// Table returns how many buckets and entries ht[i] has.
func (d *Dict) Table(i int) (size, used int) { return len(d.ht[i].buckets), d.ht[i].used }

// RehashIndex returns the next bucket of ht[0] to move, or -1 at rest.
func (d *Dict) RehashIndex() int { return d.rehashidx }

// ChainLengths returns a histogram for each table that there is: at index n, how
// many of its buckets hold n entries. It looks at every bucket.
func (d *Dict) ChainLengths() (tables [][]int) {
	for _, t := range d.ht {
		var counts []int
		for _, e := range t.buckets {
			n := 0
			for ; e != nil; e = *d.next(e) {
				n++
			}
			for len(counts) <= n {
				counts = append(counts, 0)
			}
			counts[n]++
		}
		if counts != nil {
			tables = append(tables, counts)
		}
	}
	return tables
}
