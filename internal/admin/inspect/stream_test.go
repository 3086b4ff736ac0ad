package inspect_test

import (
	"reflect"
	"testing"

	"github.com/rubricdb/rubric/internal/engine/view"
	"github.com/rubricdb/rubric/internal/types/stream"
)

func TestBlocksOfAStream(t *testing.T) {
	s := newServer(t)
	stream.Register(&s.Executor.Table, nil)
	s.Config.StreamNodeMaxEntries = 2
	for i := range 300 {
		s.Do("XADD s %d 7 v", i+1)
	}
	s.Run("XDEL s 260 => :1")
	want := []view.StreamBlock{{Index: 129, Master: "259-0", Entries: 1, Deleted: 1, Size: 39, Fields: []view.Text{{Text: "7", Len: 1}}}}
	if got := key(t, s, "s FROM 129 COUNT 1").Stream; got.Page.Total != 150 || !reflect.DeepEqual(got.Blocks, want) {
		t.Errorf("got %+v", got)
	}
}
