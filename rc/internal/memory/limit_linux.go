package memory

import (
	"io/fs"
	"math"
	"os"
	"path"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"
)

// limit returns the room under the tightest limit, and names that limit.
func limit() (bytes float64, source string) {
	bytes, source = math.MaxInt, "the address space"
	heed := func(room float64, name string) {
		if room < bytes {
			bytes, source = max(room, 0), name
		}
	}
	root := os.DirFS("/")
	size, resident, data := usage(root)
	var info syscall.Sysinfo_t
	if syscall.Sysinfo(&info) == nil {
		heed((float64(info.Totalram)+float64(info.Totalswap))*float64(info.Unit)-resident, "this machine")
	}
	heed(cgroupLimit(root)-resident, "the limit of this job or container (cgroup)")
	// Go maps its heap in large pieces, and each thread that it starts takes a stack.
	reserve := float64(128+8*min(runtime.GOMAXPROCS(0), 16)) * (1 << 20)
	var r syscall.Rlimit
	if syscall.Getrlimit(syscall.RLIMIT_AS, &r) == nil {
		room := float64(r.Cur) - size
		heed(max(room-reserve, room/4), "the limit on address space (ulimit -v)")
	}
	if syscall.Getrlimit(syscall.RLIMIT_DATA, &r) == nil {
		room := float64(r.Cur) - data
		heed(max(room-reserve, room/4), "the limit on data (ulimit -d)")
	}
	return bytes, source
}

// usage returns the bytes that the process has mapped, has in memory, and has as data.
func usage(root fs.FS) (size, resident, data float64) {
	text, _ := fs.ReadFile(root, "proc/self/statm")
	var bytes [6]float64
	for i, word := range strings.Fields(string(text)) {
		if pages, _ := strconv.ParseFloat(word, 64); i < len(bytes) {
			bytes[i] = pages * float64(os.Getpagesize())
		}
	}
	return bytes[0], bytes[1], bytes[5]
}

// cgroupLimit returns the least memory limit of the process's control groups and
// their ancestors, in either version of the interface.
func cgroupLimit(root fs.FS) float64 {
	least := math.Inf(1)
	groups, _ := fs.ReadFile(root, "proc/self/cgroup")
	for line := range strings.Lines(string(groups)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		mount, file := "sys/fs/cgroup", "memory.max"
		switch {
		case len(fields) < 3:
			continue
		case slices.Contains(strings.Split(fields[1], ","), "memory"):
			mount, file = "sys/fs/cgroup/memory", "memory.limit_in_bytes"
		case fields[1] != "":
			continue
		}
		for dir, last := path.Clean("/"+fields[2]), ""; dir != last; dir, last = path.Dir(dir), dir {
			text, _ := fs.ReadFile(root, path.Join(mount, dir, file))
			if bytes, err := strconv.ParseFloat(strings.TrimSpace(string(text)), 64); err == nil {
				least = min(least, bytes)
			}
		}
	}
	return least
}
