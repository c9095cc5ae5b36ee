package cli

import (
	"bufio"
	"context"
	"encoding/json"
	"os"
	"os/exec"
	"testing"
	"time"
)

// browser drives one tab of Chromium by its DevTools protocol, over pipes. It gives exact widths, and real
// clicks and touches.
type browser struct {
	t        *testing.T
	commands *os.File
	replies  *bufio.Reader
	session  string
	lastID   int
}

type params = map[string]any

type browserMessage struct {
	ID                    int
	Method                string
	Params, Result, Error json.RawMessage
}

func startBrowser(t *testing.T, program string) *browser {
	const patience = 5 * time.Minute
	b := &browser{t: t}
	theirInput, commands, err := os.Pipe()
	must(t, err)
	replies, theirOutput, err := os.Pipe()
	must(t, err)
	b.commands, b.replies = commands, bufio.NewReader(replies)
	ctx, cancel := context.WithTimeout(context.WithoutCancel(t.Context()), patience)
	process := exec.CommandContext(ctx, program, "--headless", "--no-sandbox", "--disable-gpu", "--hide-scrollbars",
		"--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND",
		"--user-data-dir="+t.TempDir(), "--remote-debugging-pipe")
	process.ExtraFiles = []*os.File{theirInput, theirOutput}
	must(t, process.Start())
	theirInput.Close()
	theirOutput.Close()
	t.Cleanup(func() {
		commands.Close() // Chromium then exits.
		_ = process.Wait()
		replies.Close()
		cancel()
	})
	var tab struct{ TargetID, SessionID string }
	b.call("Target.createTarget", params{"url": "about:blank"}, &tab)
	b.call("Target.attachToTarget", params{"targetId": tab.TargetID, "flatten": true}, &tab)
	b.session = tab.SessionID
	b.call("Page.enable", params{}, nil)
	b.call("Runtime.enable", params{}, nil)
	return b
}

// await reads messages up to the wanted one. An error in the page's own script fails the test.
func (b *browser) await(wanted func(browserMessage) bool) browserMessage {
	for {
		text, err := b.replies.ReadBytes(0)
		must(b.t, err)
		var message browserMessage
		must(b.t, json.Unmarshal(text[:len(text)-1], &message))
		if message.Method == "Runtime.exceptionThrown" {
			b.t.Errorf("the page threw %s", message.Params)
		}
		if wanted(message) {
			return message
		}
	}
}

// call sends a command, and decodes its result unless result is nil.
func (b *browser) call(method string, arguments params, result any) {
	b.t.Helper()
	b.lastID++
	command := params{"id": b.lastID, "method": method, "params": arguments}
	if b.session != "" {
		command["sessionId"] = b.session
	}
	text, err := json.Marshal(command)
	must(b.t, err)
	_, err = b.commands.Write(append(text, 0))
	must(b.t, err)
	reply := b.await(func(m browserMessage) bool { return m.ID == b.lastID })
	if reply.Error != nil {
		b.t.Fatalf("%s: %s", method, reply.Error)
	}
	if result != nil {
		must(b.t, json.Unmarshal(reply.Result, result))
	}
}

// open loads a file in a window of some width, with or without its script.
func (b *browser) open(path string, width int, scripted bool) {
	const height = 900
	metrics := params{"width": width, "height": height, "deviceScaleFactor": 1, "mobile": false}
	b.call("Emulation.setDeviceMetricsOverride", metrics, nil)
	b.call("Emulation.setScriptExecutionDisabled", params{"value": !scripted}, nil)
	b.call("Page.navigate", params{"url": "file://" + path}, nil)
	b.await(func(m browserMessage) bool { return m.Method == "Page.loadEventFired" })
	b.call("Emulation.setScriptExecutionDisabled", params{"value": false}, nil)
}

// evaluate returns the value of some JavaScript, which may be a promise.
func evaluate[T any](b *browser, script string) T {
	b.t.Helper()
	var reply struct {
		Result           struct{ Value T }
		ExceptionDetails json.RawMessage
	}
	b.call("Runtime.evaluate", params{"expression": script, "returnByValue": true, "awaitPromise": true}, &reply)
	if reply.ExceptionDetails != nil {
		b.t.Fatalf("%s threw %s", script, reply.ExceptionDetails)
	}
	return reply.Result.Value
}

// pixel is a place in the window.
type pixel struct {
	X float64 `json:"x"`
	Y float64 `json:"y"`
}

func (b *browser) hover(at pixel) {
	b.call("Input.dispatchMouseEvent", params{"type": "mouseMoved", "x": at.X, "y": at.Y}, nil)
}

func (b *browser) click(at pixel) {
	for _, event := range []string{"mousePressed", "mouseReleased"} {
		b.call("Input.dispatchMouseEvent", params{"type": event, "x": at.X, "y": at.Y, "button": "left", "clickCount": 1}, nil)
	}
}

func (b *browser) tap(at pixel) {
	b.call("Input.dispatchTouchEvent", params{"type": "touchStart", "touchPoints": []pixel{at}}, nil)
	b.call("Input.dispatchTouchEvent", params{"type": "touchEnd", "touchPoints": []pixel{}}, nil)
}

// screenshot saves the whole page as a PNG.
func (b *browser) screenshot(path string) {
	var image struct{ Data []byte }
	b.call("Page.captureScreenshot", params{"captureBeyondViewport": true}, &image)
	must(b.t, os.WriteFile(path, image.Data, 0o600))
}
