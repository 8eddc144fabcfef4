//go:build cgo && linux

package main

import (
	"debug/elf"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/osga/osga/rc/internal/version"
)

func TestStagedInstall(t *testing.T) {
	need(t)
	stage := t.TempDir()
	makeTarget := func(target string) error {
		_, err := shell(".", `umask 077; make GO=false BUILDDIR="$SCRATCH/build" DESTDIR="`+stage+`" `+target)
		return err
	}
	list := `cd "` + stage + `"; find . ! -type d -perm -004 | LC_ALL=C sort`

	if err := makeTarget("install PREFIX=relative"); err == nil || !strings.Contains(err.Error(), "absolute") {
		t.Errorf("a relative prefix gave %v", err)
	}
	if err := makeTarget("install PREFIX=/opt/osga"); err != nil {
		t.Fatal(err)
	}
	want := []string{"include/osga.f90", "include/osga.h", "include/osga_mpi.f90", "include/osga_mpi.h",
		"lib/cmake/osga/osga-config-version.cmake", "lib/cmake/osga/osga-config.cmake",
		"lib/libosga.a", "lib/libosga.so", "lib/libosga.so.1", "lib/libosga.so." + version.Number, "lib/pkgconfig/osga.pc"}
	if got := strings.Fields(strings.ReplaceAll(run(t, ".", list), "./opt/osga/", "")); !slices.Equal(got, want) {
		t.Errorf("installed %v, want %v", got, want)
	}
	flags := run(t, ".", `PKG_CONFIG_PATH="`+stage+`/opt/osga/lib/pkgconfig" pkg-config --cflags --libs osga`)
	if strings.TrimSpace(flags) != "-I/opt/osga/include -L/opt/osga/lib -losga" {
		t.Errorf("the flags are %q", flags)
	}

	if got := run(t, ".", "pkg-config --modversion osga"); got != version.Number+"\n" {
		t.Errorf("pkg-config gives the version %q", got)
	}

	// A staged copy is not where its prefix says, so this shows that it can move.
	t.Run("cmake", func(t *testing.T) {
		long(t)
		need(t, "cmake")
		out := run(t, t.TempDir(), `cmake -S "$SCRATCH/examples/c" -B staged -DCMAKE_PREFIX_PATH="`+stage+`/opt/osga" >&2
			cmake --build staged >&2; unset LD_LIBRARY_PATH; staged/minimax; staged/minimax_static`)
		if strings.Count(out, "Converged") != 2 {
			t.Errorf("the programs printed:\n%s", out)
		}
	})

	if err := makeTarget("uninstall PREFIX=/opt/osga"); err != nil {
		t.Fatal(err)
	}
	if left := run(t, ".", list); left != "" {
		t.Errorf("uninstall left:\n%s", left)
	}
}

func TestLibrariesExportOnlyTheHeader(t *testing.T) {
	need(t, "nm")
	for _, library := range []string{"-D libosga.so", "libosga.a"} {
		symbols := names(t, `(?m)^[0-9a-f]+ \w (\S+)`, run(t, "prefix/lib", "nm -g --defined-only "+library))
		sameSet(t, library, symbols, headerFunctions(t))
	}

	file, err := elf.Open(filepath.Join(scratch, "prefix/lib/libosga.so"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	if soname, err := file.DynString(elf.DT_SONAME); !slices.Equal(soname, []string{"libosga.so.1"}) {
		t.Errorf("the soname is %v, %v", soname, err)
	}
	if flags, err := file.DynValue(elf.DT_FLAGS_1); len(flags) != 1 || flags[0]&uint64(elf.DF_1_NODELETE) == 0 {
		t.Errorf("dlclose would unmap the runtime: flags %x, %v", flags, err)
	}
	if !slices.ContainsFunc(file.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_GNU_STACK && p.Flags&elf.PF_X == 0 }) {
		t.Error("the library asks for an executable stack")
	}
}
