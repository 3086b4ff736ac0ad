package lesson

import (
	"testing"

	"github.com/rubricdb/rubric/internal/study/lab"
)

func TestClaimsCanFail(t *testing.T) {
	outcome := Outcome{
		Exchanges: []lab.Exchange{{Reply: "OK"}},
		Pictures:  []lab.Picture{{Form: "key", Data: []byte(`{"type":"set","sizes":[2,4,4]}`)}},
	}
	for claim, want := range map[Claim]bool{
		"key.type = set": true, "key.type = list": false, "key.type != set": false, "key.type < 1": false,
		"key.sizes.1 > 3": true, "key.sizes.0 > 3": false, "key.sizes.# = 3": true, "key.sizes.3 = null": true,
		"key has set": true, "key lacks set": false, "key.sizes twice 4": true, "key.sizes twice 2": false,
		"reply = OK": true, "trace has grow": false, "db lacks x": false, "key.type is set": false, "key": false,
	} {
		if err := outcome.Check([]Claim{claim}); (err == nil) != want {
			t.Errorf("%s: %v", claim, err)
		}
	}
}
