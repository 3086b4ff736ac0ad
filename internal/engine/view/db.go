package view

import "fmt"

// A DB is the reply of INSPECT DB.
type DB struct {
	DB      int   `json:"db"`
	Now     int64 `json:"now"` // Unix milliseconds
	Dict    Dict  `json:"dict"`
	Expires Dict  `json:"expires"`
}

func (db *DB) print(p *printer) {
	db.Dict.print(p, fmt.Sprintf("db%d.dict", db.DB))
	db.Expires.print(p, fmt.Sprintf("db%d.expires", db.DB))
}
