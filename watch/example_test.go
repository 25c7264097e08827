package watch_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/eda-tune/eda-tune/watch"
)

func ExampleRun() {
	folder, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(folder)
	path := filepath.Join(folder, "circuit.net")

	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	watch.Run(ctx, watch.Options{}, func(_ context.Context, in *watch.Inputs) {
		text, err := in.ReadFile(path)
		if err == nil {
			fmt.Printf("read %q\n", text)
			stop()
			return
		}
		fmt.Println("no file yet")
		if err := os.WriteFile(path, []byte("R1 a b 1k"), 0o666); err != nil { // as an editor would
			stop()
		}
	})
	// Output:
	// no file yet
	// read "R1 a b 1k"
}
