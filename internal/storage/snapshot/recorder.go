package snapshot

import (
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/engine/object"
)

// A recorder is the keyspace.Recorder that sends keys down the pipe. Its
// encoders cannot fail.
type recorder struct {
	Values
	keys, aside encoder

	large    *slicedValue // the one that is half sent, or nil
	setAside bool         // some key has taken the aside lane meanwhile
}

func newRecorder(p *pipe, ks *keyspace.Keyspace, cfg *config.Config) *recorder {
	r := &recorder{
		Values: Values{Keys: ks, Config: cfg},
		keys:   encoder{pipe: p, lane: laneKeys},
		aside:  encoder{pipe: p, lane: laneAside},
	}
	for _, db := range ks.DBs() {
		if db.Len() > 0 {
			r.keys.db = db.ID()
			r.keys.sizes(db.Len(), db.VolatileLen())
		}
	}
	return r
}

func (r *recorder) Record(db int, o *object.Object) {
	e := &r.keys
	if r.large != nil {
		e, r.setAside = &r.aside, true
	}
	e.db = db
	_ = r.Write(e, o)
}

func (r *recorder) BeginLarge(db int, o *object.Object) {
	r.keys.db = db
	r.large = new(slicedValue)
	_ = r.begin(&r.keys, o, r.large)
}

func (r *recorder) ContinueLarge() (done bool) {
	if more, _ := r.large.writeSlice(&r.keys); more {
		return false
	}
	r.abandonLarge()
	if r.setAside {
		r.keys.pipe.write(laneRejoin, nil)
	}
	r.setAside = false
	return true
}

func (r *recorder) abandonLarge() {
	if r.large != nil {
		r.large.close()
		r.large = nil
	}
}
