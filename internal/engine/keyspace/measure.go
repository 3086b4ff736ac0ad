package keyspace

import "github.com/rubricdb/rubric/dict"

// ChainLengths is dict.ChainLengths for the database's two dicts.
func (db *DB) ChainLengths() (keys, expires [][]int) {
	return db.dict.ChainLengths(), db.expires.ChainLengths()
}

// BucketBytes returns the size of the bucket arrays of the database's two dicts.
func (db *DB) BucketBytes() (keys, expires int) {
	return db.dict.Buckets() * dict.LinkSize, db.expires.Buckets() * dict.LinkSize
}
