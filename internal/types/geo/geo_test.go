package geo

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/internal/engine/command/commandtest"
	"github.com/rubricdb/rubric/internal/types/datatype"
)

func newServer(t *testing.T) *commandtest.Server {
	s := commandtest.New(t)
	datatype.Register(&s.Executor.Table)
	Register(&s.Executor.Table)
	s.Expect("GEOADD Sicily 13.361389 38.115556 Palermo 15.087269 37.502669 Catania", ":2")
	return s
}

// The replies are those of Redis 7.0.15.
func TestCommands(t *testing.T) {
	newServer(t).Run(`
		ZSCORE Sicily Palermo                    => 3479099956230698
		GEOPOS Sicily Palermo Rome               => [[13.36138933897018433 38.11555639549629859] *nil]
		GEOHASH Sicily Palermo Rome              => [sqc8b49rny0 nil]
		GEODIST Sicily Palermo Catania           => 166274.1516
		GEODIST Sicily Palermo Catania mi        => 103.3182
		GEODIST Sicily Palermo Palermo           => 0.0000
		GEODIST Sicily Palermo Rome              => nil
		GEORADIUS Sicily 15 37 200 km WITHDIST   => [[Palermo 190.4424] [Catania 56.4413]]
		GEORADIUS Sicily 15 37 200 km COUNT 1    => [Catania]
		GEORADIUS Sicily 15 37 200 km COUNT 1 ANY => [Palermo]
		GEOSEARCH Sicily FROMMEMBER Palermo BYBOX 400 100 km => [Palermo]
		GEOSEARCHSTORE near Sicily FROMLONLAT 15 37 BYRADIUS 200 km STOREDIST => :2
		ZRANGE near 0 -1 WITHSCORES              => [Catania 56.441257870158204 Palermo 190.44242984775784]
		GEOADD Sicily 1 2 new inf 2 bad          => (error) ERR invalid longitude,latitude pair inf,2.000000
		ZCARD Sicily                             => :2
		GEORADIUS_RO Sicily 15 37 1 km STORE x   => (error) ERR syntax error
	`)
}

func TestEventsAndEffects(t *testing.T) {
	s := newServer(t)
	s.Record()
	s.Run(`
		GEOADD Sicily NX 1 1 Palermo              => :0
		GEOADD Sicily XX CH 1 1 Palermo 2 2 Rome  => :1
		GEORADIUS Sicily 1 1 1 km STORE near      => :1
		GEORADIUS Sicily 2 2 1 km STORE near      => :0
	`)
	s.ExpectEvents("zadd Sicily", "georadiusstore near", "del near")
	s.ExpectEffects("GEOADD Sicily XX CH 1 1 Palermo 2 2 Rome",
		"GEORADIUS Sicily 1 1 1 km STORE near", "GEORADIUS Sicily 2 2 1 km STORE near")
}

func TestEveryDestinationIsAKey(t *testing.T) {
	var args [][]byte
	for word := range strings.FieldsSeq("GEORADIUS k 1 1 1 km STORE storedist STORE last") {
		args = append(args, []byte(word))
	}
	refs, _ := newServer(t).Executor.Lookup(args).AppendKeys(nil, args)
	if len(refs) != 3 || refs[1].Index != 7 || refs[2].Index != 9 {
		t.Errorf("the keys are %v", refs)
	}
}

func TestCountKeepsTheFirstInOrder(t *testing.T) {
	s, random := newServer(t), rand.New(rand.NewPCG(1, 1))
	for i := range 500 {
		s.Do("GEOADD many %f %f m%d", random.Float64(), random.Float64(), i)
	}
	for _, order := range []string{"ASC", "DESC"} {
		search := "GEORADIUS many 0.5 0.5 100 km " + order
		all := strings.Fields(s.Do("%s", search))
		if len(all) != 500 {
			t.Fatalf("found %d of 500", len(all))
		}
		s.Expect(search+" COUNT 7", strings.Join(all[:7], " ")+"]")
	}
}

func TestExactFunctions(t *testing.T) {
	for _, c := range []struct{ got, want float64 }{
		{exactSin(0), 0}, {exactCos(0), 1}, {exactAsin(0), 0}, {exactAsin(1), math.Pi / 2},
		{exactSin(3), 0.1411200080598672}, {exactCos(1), 0.5403023058681398}, {exactAsin(0.5), 0.5235987755982989},
	} {
		if c.got != c.want {
			t.Errorf("got %v, want %v", c.got, c.want)
		}
	}
}

func TestAPolygonSearchIsPropagatedAsItsResult(t *testing.T) {
	s := newServer(t)
	s.Record()
	s.Expect("GEOSEARCHSTORE west Sicily BYPOLYGON 3 12 37 14 37 13.5 39", ":1")
	s.ExpectEffects("MULTI", "DEL west", "ZADD west 3479099956230698 Palermo", "EXEC")
}

func TestAPolygonFindsPlacesFarFromItsCentre(t *testing.T) {
	newServer(t).Run(`
		GEOADD g 0 84.5 north 0 0.5 equator
		GEOSEARCH g BYPOLYGON 4 -179 84 179 84 179 85 -179 85 => [north]
		GEOSEARCH g BYPOLYGON 4 -179 0 179 0 179 1 -179 1     => [equator]
	`)
}
