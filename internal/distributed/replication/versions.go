package replication

import (
	"strconv"
	"strings"

	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/rdb"
)

// Redis and Valkey cannot read each other's latest RDB versions, so a master has to know
// what its replica is:
//
//	Valkey   says REPLCONF version 9.1.0, and gets the latest version that it reads.
//	Redis    says nothing, and gets the lowest Redis version that holds the data.
//	Rubric   says REPLCONF version too, or Valkey would refuse it hash fields that expire.
//	         It adds REPLCONF capa rdb-14, and for that gets what Redis gets.
const (
	valkeyRelease     = "9.0.0" // the first with rdb.ValkeyVersion
	capaRedisVersions = "rdb-14"

	lastSharedVersion = 11 // what Valkey reads before its release 9
)

// setRelease takes REPLCONF version major.minor.patch.
func (in *introduction) setRelease(text string) error {
	numbers := strings.Split(text, ".")
	for _, number := range numbers {
		if _, err := strconv.ParseUint(number, 10, 8); err != nil || len(numbers) != 3 {
			return resp.Errorf("ERR Unrecognized version format: %.100s", text)
		}
	}
	in.valkeyVersion = lastSharedVersion
	if major, _ := strconv.Atoi(numbers[0]); major >= 9 {
		in.valkeyVersion = rdb.ValkeyVersion
	}
	return nil
}

// rdbVersion returns the version that the replica must get, or 0 if it takes Redis's.
func (in *introduction) rdbVersion() int {
	if in.takesRedisVersions {
		return 0
	}
	return in.valkeyVersion
}

// checkFit returns an error if the replica is known to be unable to hold the data. Such a
// replica gets no stream either, because it would skip the commands that it lacks.
func (rep *replica) checkFit() error {
	version := rep.rdbVersion()
	if version == 0 || rep.wants.WithoutKeys {
		return nil
	}
	missing := rep.r.Files.Features().MissingFrom(version)
	if missing == 0 {
		return nil
	}
	rep.r.Log.Warningf("Refusing replica %s: the data has %v, which its RDB version %d cannot hold", rep, missing, version)
	return resp.Errorf("ERR The data has %v, which this replica's RDB version %d cannot hold", missing, version)
}
