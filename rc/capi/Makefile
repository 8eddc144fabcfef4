# Builds and installs the C library. Needs Go, a C compiler and GNU binutils.
#
#     make -C rc/capi install PREFIX=DIR

PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
BUILDDIR ?= build
GO ?= go
OBJCOPY ?= objcopy

version := $(shell sed -n 's/^const Number = "\(.*\)"/\1/p' ../internal/version/version.go)
major := $(firstword $(subst ., ,$(version)))
interfaces := osga.h osga_mpi.h fortran/osga.f90 fortran/osga_mpi.f90
libs := -lpthread -lm
lib := $(DESTDIR)$(LIBDIR)
include := $(DESTDIR)$(INCLUDEDIR)

# The CMake package finds the header relative to itself, so that it can be moved.
fill = sed -e 's|@PREFIX@|$(PREFIX)|' -e 's|@LIBDIR@|$(LIBDIR)|' -e 's|@INCLUDEDIR@|$(INCLUDEDIR)|' \
	-e "s|@LIB_TO_INCLUDE@|$$(realpath -ms --relative-to="$(LIBDIR)" "$(INCLUDEDIR)")|" \
	-e 's|@MAJOR@|$(major)|' -e 's|@VERSION@|$(version)|' -e 's|@LIBS@|$(libs)|'

.PHONY: all install uninstall clean absolute
.DELETE_ON_ERROR:

all: $(BUILDDIR)/libosga.a $(BUILDDIR)/libosga.so

# With its sources listed, "sudo make install" after "make" needs no Go.
sources := $(shell find ../../osga .. -name testdata -prune -o -name build -prune -o \
	\( -name '*.go' -o -name '*.[chs]' \) -print)

# start.c says why it needs the runtime's table of signals.
$(BUILDDIR)/go.a: $(sources)
	CGO_ENABLED=1 CC="$(CC)" $(GO) build -buildmode=c-archive -ldflags=-w -o $@ .
	$(OBJCOPY) --globalize-symbol=runtime.sigtable $@

# Both libraries hold this one object, in which only the API is global. Go's code
# stays apart from C's, or GNU ld 2.40 crashes on it on arm64.
$(BUILDDIR)/osga.o: $(BUILDDIR)/go.a defer.ld
	$(CC) -r -nostdlib -Wl,-d,--unique=.text,-T,defer.ld -Wl,--whole-archive $< -o $@
	$(OBJCOPY) --wildcard --keep-global-symbol='osga_*' $@

$(BUILDDIR)/libosga.a: $(BUILDDIR)/osga.o
	$(AR) rcs $@ $<

# A Go runtime cannot be stopped, so dlclose must not unmap it.
$(BUILDDIR)/libosga.so: $(BUILDDIR)/osga.o
	$(CC) -shared $(LDFLAGS) -Wl,-soname,libosga.so.$(major) -Wl,-z,nodelete -Wl,-z,defs $< $(libs) -o $@

absolute:
	@for dir in "$(PREFIX)" "$(LIBDIR)" "$(INCLUDEDIR)"; do case $$dir in /*) ;; *) \
		echo "PREFIX, LIBDIR and INCLUDEDIR must be absolute paths, not $$dir" >&2; exit 1;; esac; done

install: absolute all
	install -d "$(include)" "$(lib)/pkgconfig" "$(lib)/cmake/osga"
	install -m 644 $(interfaces) "$(include)"
	install -m 644 $(BUILDDIR)/libosga.a "$(lib)"
	install -m 755 $(BUILDDIR)/libosga.so "$(lib)/libosga.so.$(version)"
	ln -sf libosga.so.$(version) "$(lib)/libosga.so.$(major)"
	ln -sf libosga.so.$(major) "$(lib)/libosga.so"
	$(fill) osga.pc.in > "$(lib)/pkgconfig/osga.pc"
	$(fill) osga-config.cmake.in > "$(lib)/cmake/osga/osga-config.cmake"
	$(fill) osga-config-version.cmake.in > "$(lib)/cmake/osga/osga-config-version.cmake"
	chmod 644 "$(lib)/pkgconfig/osga.pc" "$(lib)"/cmake/osga/*.cmake

uninstall: absolute
	rm -f $(foreach file,$(notdir $(interfaces)),"$(include)/$(file)") "$(lib)/pkgconfig/osga.pc"
	rm -f "$(lib)/libosga.a" "$(lib)/libosga.so" "$(lib)/libosga.so.$(major)" "$(lib)/libosga.so.$(version)"
	rm -rf "$(lib)/cmake/osga"

clean:
	rm -f $(addprefix $(BUILDDIR)/,go.a go.h osga.o libosga.a libosga.so)
