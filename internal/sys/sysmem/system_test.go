package sysmem

import (
	"testing"
	"testing/fstest"
)

func TestMeasure(t *testing.T) {
	const (
		mb     = 1 << 20
		status = "VmPeak:\t  409600 kB\nVmSize:\t  307200 kB\nVmRSS:\t   10240 kB\nVmData:\t  102400 kB\n"
		plenty = unlimited / 2
	)
	for name, c := range map[string]struct {
		files map[string]string
		want  room
	}{
		"no files": {nil, room{plenty, plenty}},
		"ulimit -d": {map[string]string{
			"proc/self/limits": "Max data size  524288000  unlimited  bytes\nMax address space  unlimited  unlimited  bytes\n",
		}, room{400 * mb, plenty}},
		"ulimit -v": {map[string]string{
			"proc/self/limits": "Max data size  unlimited  unlimited  bytes\nMax address space  524288000  unlimited  bytes\n",
		}, room{200 * mb, plenty}},
		"the machine": {map[string]string{
			"proc/meminfo": "MemTotal: 8192000 kB\nMemAvailable: 51200 kB\nSwapTotal: 2048 kB\nSwapFree: 1024 kB\n",
		}, room{plenty, 51 * mb}},
		"a service in a limited slice": {map[string]string{
			"proc/self/cgroup": "0::/system.slice/rubric.service\n",
			"sys/fs/cgroup/system.slice/rubric.service/memory.max": "max\n",
			"sys/fs/cgroup/system.slice/memory.max":                "104857600\n",
		}, room{plenty, 90 * mb}},
		"a container": {map[string]string{
			"proc/self/cgroup":         "0::/\n",
			"sys/fs/cgroup/memory.max": "104857600\n",
		}, room{plenty, 90 * mb}},
		"a container under version 1": {map[string]string{
			"proc/self/cgroup":                           "5:cpu,cpuacct:/other\n4:memory:/docker/1f\n0::/\n",
			"sys/fs/cgroup/memory/memory.limit_in_bytes": "104857600\n",
			"sys/fs/cgroup/other/memory.max":             "1\n",
		}, room{plenty, 90 * mb}},
		"version 1 without a limit": {map[string]string{
			"proc/self/cgroup":                           "4:memory:/\n",
			"sys/fs/cgroup/memory/memory.limit_in_bytes": "9223372036854771712\n",
		}, room{plenty, plenty}},
	} {
		root := fstest.MapFS{"proc/self/status": {Data: []byte(status)}}
		for path, text := range c.files {
			root[path] = &fstest.MapFile{Data: []byte(text)}
		}
		got := measure(root)
		got = (room{min(got.toMap, plenty), min(got.toTouch, plenty)})
		if got != c.want {
			t.Errorf("%s: got %+v, want %+v", name, got, c.want)
		}
	}
}
