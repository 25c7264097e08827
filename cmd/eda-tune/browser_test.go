package main

import (
	"bufio"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
)

// startBrowser returns the context of a tab in a headless Chromium.
func startBrowser(t *testing.T) context.Context {
	var program string
	for _, name := range []string{"google-chrome", "chromium-browser", "chromium"} {
		if path, err := exec.LookPath(name); err == nil {
			program = path
		}
	}
	if program == "" {
		t.Skip("there is no chromium on PATH")
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(program), chromedp.WindowSize(1100, 1000),
		chromedp.WSURLReadTimeout(patience), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0)) // its sandbox refuses root
	ctx, cancel := context.WithTimeout(context.Background(), 2*patience)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	return ctx
}

// startServing runs `eda-tune watch --check --serve`, and returns the address of its page.
func startServing(t *testing.T, netlist string) (url string, stop func()) {
	daemon := exec.Command("eda-tune", "watch", "--serve", "127.0.0.1:0", netlist, "--check")
	stderr, err := daemon.StderrPipe()
	if err == nil {
		err = daemon.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	stop = func() { _, _ = daemon.Process.Kill(), daemon.Wait() } // it may have ended already
	t.Cleanup(stop)
	line, err := bufio.NewReader(stderr).ReadString('\n')
	url, ok := strings.CutPrefix(strings.TrimSpace(line), "live page: ")
	if !ok {
		t.Fatalf("the daemon said %q, %v", line, err)
	}
	return url, stop
}

func TestLivePageFollowsEdits(t *testing.T) {
	const name = `<script>document.title = "hacked"</script><img src=x onerror="document.title = 'hacked'">`
	tab, folder := startBrowser(t), t.TempDir()
	save := func(file, text string) {
		if err := os.WriteFile(filepath.Join(folder, file), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	saveNetlist := func(farads string) { save("rc.net", "RC\nV1 in 0 AC 1\nR1 in out 1k\nC1 out 0 "+farads+"\n") }
	do := func(what string, actions ...chromedp.Action[chromedp.Void]) {
		t.Helper()
		if err := chromedp.Do(tab, actions...); err != nil {
			t.Fatalf("%s: %v", what, err)
		}
	}
	see := func(selector, text string) {
		t.Helper()
		if _, err := chromedp.Run(tab, chromedp.PollFunction[bool](
			`(selector, text) => document.querySelector(selector)?.textContent.startsWith(text)`,
			chromedp.WithPollingArgs(selector, text), chromedp.WithPollingMutation(), chromedp.WithPollingTimeout(patience))); err != nil {
			t.Fatalf("waiting for %q in %s: %v", text, selector, err)
		}
	}
	plot := func() string {
		svg, err := chromedp.Run(tab, chromedp.Evaluate[string](`document.querySelector(".spec .wide svg").outerHTML`))
		if err != nil {
			t.Fatal(err)
		}
		return svg
	}

	saveNetlist("1n")
	save("rc.spec.yaml", fmt.Sprintf("parts:\n  C1: {tol: 5%%}\nspecs:\n  - {name: %q, measure: db(v(out)), freq: [100, 10k], min: -1}\n", name))
	url, stop := startServing(t, filepath.Join(folder, "rc.net"))
	do("opening the page", chromedp.Navigate(url))
	see("#verdict", "met")
	before := plot()

	saveNetlist("100n")
	see("#verdict", "not met")
	if plot() == before {
		t.Error("the plot did not change")
	}
	do("pointing at the plot", chromedp.Click(chromedp.CSS(".spec .wide")))
	see(".readout span", "highest")

	saveNetlist("{oops")
	see("#errors .message p", filepath.Join(folder, "rc.net")+":4:")
	see(".stale #verdict", "not met")

	see(".spec .name", name)
	see("title", "rc.net")
	stop()
	see("#activity", "not connected")
}
