package dict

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
