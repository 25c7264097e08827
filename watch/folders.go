package watch

import (
	"os"
	"path/filepath"
	"sync"

	"github.com/fsnotify/fsnotify"
	"go.uber.org/zap"
)

// folders keeps a watch on the folder of each input. A watch on the file itself
// would stay with the old file when an editor saves by renaming a new one over it.
type folders struct {
	events *fsnotify.Watcher
	log    *zap.Logger

	mu      sync.Mutex
	watched map[string]os.FileInfo // by path, to tell a folder from one that has replaced it
	names   map[string]bool        // the paths whose events matter
}

func newFolders(log *zap.Logger) (*folders, error) {
	events, err := fsnotify.NewWatcher()
	return &folders{events: events, log: log, watched: map[string]os.FileInfo{}, names: map[string]bool{}}, err
}

// places returns where a change to path shows: in its own folder, and in its target's if it is a link.
// Each is an entry of a folder that exists, so a missing folder stands for the files in it.
func places(path string) []string {
	var found []string
	if target, err := filepath.EvalSymlinks(path); err == nil {
		found = append(found, target)
	}
	for entry := filepath.Clean(path); ; entry = filepath.Dir(entry) {
		if folder, err := filepath.EvalSymlinks(filepath.Dir(entry)); err == nil {
			found = append(found, filepath.Join(folder, filepath.Base(entry)))
			break
		}
		if entry == filepath.Dir(entry) {
			break
		}
	}
	for i, place := range found {
		if absolute, err := filepath.Abs(place); err == nil {
			found[i] = absolute
		}
	}
	return found
}

// follow starts to watch for changes to path.
func (f *folders) follow(path string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.add(path)
}

func (f *folders) add(path string) {
	for _, place := range places(path) {
		folder := filepath.Dir(place)
		f.names[place], f.names[folder] = true, true
		info, err := os.Stat(folder)
		if err != nil || os.SameFile(info, f.watched[folder]) {
			continue
		}
		f.remove(folder)
		f.watched[folder] = info
		if err := f.events.Add(folder); err != nil {
			f.log.Warn("no events from a folder; polling it", zap.String("folder", folder), zap.Error(err))
		}
	}
}

func (f *folders) remove(folder string) {
	if f.watched[folder] != nil {
		_ = f.events.Remove(folder) // the watch may have gone with its folder
		delete(f.watched, folder)
	}
}

// keepOnly follows paths, wherever they now lead, and nothing else.
func (f *folders) keepOnly(paths []string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	clear(f.names)
	for _, path := range paths {
		f.add(path)
	}
	for folder := range f.watched {
		if !f.names[folder] {
			f.remove(folder)
		}
	}
}

// matters reports whether an event can mean that an input has changed.
func (f *folders) matters(event fsnotify.Event) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	name := filepath.Clean(event.Name)
	if event.Has(fsnotify.Remove | fsnotify.Rename) {
		// A folder made in its place may get the same number, and so pass for the same.
		f.remove(name)
	}
	return f.names[name]
}
