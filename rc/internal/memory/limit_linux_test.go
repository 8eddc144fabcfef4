package memory

import (
	"math"
	"testing"
	"testing/fstest"
)

func TestCgroupLimit(t *testing.T) {
	root := fstest.MapFS{
		"sys/fs/cgroup/job/memory.max":                     {Data: []byte("2000\n")},
		"sys/fs/cgroup/job/step/memory.max":                {Data: []byte("max\n")},
		"sys/fs/cgroup/memory/memory.limit_in_bytes":       {Data: []byte("9000\n")},
		"sys/fs/cgroup/memory/slurm/memory.limit_in_bytes": {Data: []byte("3000\n")},
	}
	for groups, want := range map[string]float64{
		"0::/job/step\n":                2000,
		"0::/other\n":                   math.Inf(1),
		"5:cpu:/job\n4:memory:/slurm\n": 3000,
		"4:memory:/docker/unmounted\n":  9000,
		"":                              math.Inf(1),
	} {
		root["proc/self/cgroup"] = &fstest.MapFile{Data: []byte(groups)}
		if got := cgroupLimit(root); got != want {
			t.Errorf("%q: got %v, want %v", groups, got, want)
		}
	}
}
