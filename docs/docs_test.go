// Package docs_test keeps the manual in step with the code.
package docs_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/osga/osga/osga"
)

func read(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(data), "\r\n", "\n")
}

func pages(t *testing.T) []string {
	t.Helper()
	found, err := filepath.Glob("*.md")
	if err != nil || len(found) == 0 {
		t.Fatalf("no pages: %v", err)
	}
	return append(found, "../README.md")
}

func unindented(text string) string { return strings.Join(strings.Fields(text), " ") }

// sources returns all the source code in each language, unindented.
func sources(t *testing.T) map[string]string {
	t.Helper()
	languages := map[string]string{".go": "go", ".c": "c", ".h": "c", ".f90": "fortran", ".py": "python"}
	source := map[string]string{}
	if err := filepath.WalkDir("..", func(path string, _ fs.DirEntry, err error) error {
		if language := languages[filepath.Ext(path)]; language != "" && err == nil {
			source[language] += " " + unindented(read(t, path))
		}
		return err
	}); err != nil {
		t.Fatal(err)
	}
	return source
}

// Other tests compile and run every source file, and so every snippet.
func TestSnippetsAreTakenFromSource(t *testing.T) {
	source := sources(t)
	for _, page := range pages(t) {
		for _, block := range regexp.MustCompile("(?s)```(go|c|fortran|python)\n(.*?)```").FindAllStringSubmatch(read(t, page), -1) {
			if !strings.Contains(source[block[1]], unindented(block[2])) {
				t.Errorf("%s: no source file holds\n%s", page, block[2])
			}
		}
	}
}

func TestLinksLeadSomewhere(t *testing.T) {
	for _, page := range pages(t) {
		for _, link := range regexp.MustCompile(`\]\(([^)#: ]*)(?:#([^)]*))?\)`).FindAllStringSubmatch(read(t, page), -1) {
			target := page
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(page), link[1])
			}
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", page, err)
			} else if link[2] != "" && !anchors(read(t, target))[link[2]] {
				t.Errorf("%s: %s has no heading for #%s", page, target, link[2])
			}
		}
	}
}

func anchors(text string) map[string]bool {
	found := map[string]bool{}
	for _, heading := range regexp.MustCompile(`(?m)^#+ (.*)$`).FindAllStringSubmatch(text, -1) {
		plain := regexp.MustCompile(`[^\w -]`).ReplaceAllString(strings.ToLower(heading[1]), "")
		found[strings.ReplaceAll(plain, " ", "-")] = true
	}
	return found
}

func TestEveryOptionStatusPageAndPackageIsListed(t *testing.T) {
	want := func(page, text string) {
		if !strings.Contains(read(t, page), text) {
			t.Errorf("%s lacks %s", page, text)
		}
	}
	for _, field := range reflect.VisibleFields(reflect.TypeFor[osga.Options]()) {
		want("options.md", "`"+field.Name+"`")
	}
	for s := osga.Running; !strings.HasPrefix(s.String(), "Status("); s++ {
		want("options.md", "| "+strconv.Itoa(int(s))+" | `"+s.String()+"` |")
	}
	for _, page := range pages(t) {
		if page != "../README.md" {
			want("../README.md", "(docs/"+page+")")
		}
	}
	packages, err := os.ReadDir("../osga/internal")
	if err != nil {
		t.Fatal(err)
	}
	for _, folder := range packages {
		want("architecture.md", "`"+folder.Name()+"`")
	}
}

// The architecture page follows a request through methods, which it writes as Type.Method.
func TestArchitectureNamesMethodsThatExist(t *testing.T) {
	code := sources(t)["go"]
	names := regexp.MustCompile("`([A-Z]\\w*)\\.(\\w+)`").FindAllStringSubmatch(read(t, "architecture.md"), -1)
	if len(names) == 0 {
		t.Fatal("the page names no method")
	}
	for _, name := range names {
		if !strings.Contains(code, name[1]+") "+name[2]+"(") {
			t.Errorf("architecture.md: there is no method %s", name[0])
		}
	}
}
