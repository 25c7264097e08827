package watch_test

import (
	"context"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/eda-tune/eda-tune/watch"
)

// A bench watches main.txt in a folder of its own. Its job reports the file's text,
// or that of the file which it names after "include ".
type bench struct {
	*testing.T
	folder  string
	results chan string
}

func (b *bench) must(err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

func (b *bench) path(name string) string { return filepath.Join(b.folder, name) }

func (b *bench) write(name, text string) {
	b.Helper()
	b.must(os.MkdirAll(filepath.Dir(b.path(name)), 0o777))
	b.must(os.WriteFile(b.path(name), []byte(text), 0o666))
}

func (b *bench) renameOver(name, text string) {
	b.Helper()
	b.write("draft", text)
	b.must(os.Rename(b.path("draft"), b.path(name)))
}

func (b *bench) expect(want string) {
	b.Helper()
	for deadline := time.After(20 * time.Second); ; {
		select {
		case got := <-b.results:
			if got == want {
				return
			}
		case <-deadline:
			b.Fatalf("no run gave %q", want)
		}
	}
}

func (b *bench) expectNothing() {
	b.Helper()
	select {
	case got := <-b.results:
		b.Fatalf("a needless run gave %q", got)
	case <-time.After(300 * time.Millisecond):
	}
}

func (b *bench) job(ctx context.Context, in *watch.Inputs) {
	path := b.path("main.txt")
	data, err := in.ReadFile(path)
	if name, ok := strings.CutPrefix(string(data), "include "); ok {
		data, err = in.ReadFile(b.path(name))
	}
	switch text := string(data); {
	case err != nil:
		b.results <- "missing"
	case text == "slow":
		b.results <- "started"
		<-ctx.Done()
		b.results <- "cancelled"
	case text == "tune me", text == "edit me":
		if text == "edit me" && os.WriteFile(path, []byte("edited"), 0o666) != nil {
			return
		}
		done, err := in.Replace(path, []byte("tuned"), func() error { return os.WriteFile(path, []byte("tuned"), 0o666) })
		b.results <- "replaced " + strconv.FormatBool(done && err == nil)
	default:
		b.results <- text
	}
}

func TestRun(t *testing.T) {
	for name, story := range map[string]func(b *bench){
		"ways to save": func(b *bench) {
			b.write("main.txt", "in place")
			b.expect("in place")
			b.renameOver("main.txt", "renamed")
			b.expect("renamed")
			b.must(os.Remove(b.path("main.txt")))
			b.expect("missing")
			b.write("main.txt", "created")
			b.expect("created")
		},
		"same content": func(b *bench) {
			b.renameOver("main.txt", "start")
			b.write("bystander.txt", "x")
			b.expectNothing()
		},
		"same size and time": func(b *bench) {
			info, err := os.Stat(b.path("main.txt"))
			b.must(err)
			b.write("main.txt", "START")
			b.must(os.Chtimes(b.path("main.txt"), info.ModTime(), info.ModTime()))
			b.expect("START")
		},
		"burst": func(b *bench) {
			for i := range 300 {
				b.write("main.txt", strconv.Itoa(i))
			}
			b.expect("299")
		},
		"includes come and go": func(b *bench) {
			b.write("main.txt", "include a/b/c.txt")
			b.expect("missing")
			b.write("a/b/c.txt", "one")
			b.expect("one")
			b.must(os.Rename(b.path("a"), b.path("old")))
			b.write("a/b/c.txt", "two")
			b.expect("two")
			b.must(os.RemoveAll(b.path("a/b")))
			b.write("a/b/c.txt", "three")
			b.expect("three")
			b.renameOver("main.txt", "alone")
			b.expect("alone")
			b.write("a/b/c.txt", "four")
			b.expectNothing()
		},
		"link": func(b *bench) {
			link := func(target string) {
				if err := os.Symlink(b.path(target), b.path("draft")); err != nil {
					b.Skip("no symbolic links here:", err)
				}
				b.must(os.Rename(b.path("draft"), b.path("main.txt")))
			}
			b.write("x/target", "one")
			link("x/target")
			b.expect("one")
			b.renameOver("x/target", "two")
			b.expect("two")
			b.write("y/target", "three")
			link("y/target")
			b.expect("three")
		},
		"a save cancels the run": func(b *bench) {
			b.write("main.txt", "slow")
			b.expect("started")
			b.write("main.txt", "newer")
			b.expect("cancelled")
			b.expect("newer")
		},
		"own output": func(b *bench) {
			b.renameOver("main.txt", "tune me")
			b.expect("replaced true")
			b.expectNothing()
		},
		"an edit during the run": func(b *bench) {
			b.renameOver("main.txt", "edit me")
			b.expect("replaced false")
			b.expect("edited")
		},
	} {
		for mode, poll := range map[string]bool{"events": false, "polling": true} {
			t.Run(name+"/"+mode, func(t *testing.T) {
				t.Parallel()
				b := &bench{T: t, folder: t.TempDir(), results: make(chan string, 1000)}
				b.write("main.txt", "start")
				ended := make(chan struct{})
				t.Cleanup(func() { <-ended })
				go func() {
					defer close(ended)
					watch.Run(t.Context(), watch.Options{Poll: poll}, b.job)
				}()
				b.expect("start")
				story(b)
			})
		}
	}
}
