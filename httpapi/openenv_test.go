package httpapi

import (
	"bytes"
	"encoding/base64"
	"log/slog"
	"net/http"
	"strings"
	"testing"

	"github.com/gorilla/websocket"
)

func TestAClientThatAppendsItsSuffixToTheQueryGetsEverything(t *testing.T) {
	const token = "hunter2hunter2"
	var log bytes.Buffer
	address, stop := start(t, Config{Token: token, Logger: slog.New(slog.NewTextHandler(&log, nil))})
	connect(t, address, "icn-v0?with_transitions=array&token="+token+"/ws").expectError("", codeValidation, "or arrays")
	for _, query := range []string{
		"?requests=1&with_transitions=true&token=" + token,
		"/?token=" + token + "&with_transitions=true&requests=1",
	} {
		p := connect(t, address, "chunkcache-v0"+query+"/ws")
		p.ask(`{"type":"reset"}`, nil)
		var reply struct {
			Observation struct {
				Terminated, Truncated bool
				Info                  infoMessage
			}
		}
		p.ask(`{"type":"step","data":{"action":1}}`, &reply)
		if o := reply.Observation; o.Terminated || !o.Truncated || o.Info.Metrics["requests"] != 1 ||
			len(*o.Info.Transitions) != 1 {
			t.Errorf("%s: got %+v", query, o)
		}
		p.Close()
	}

	password := http.Header{"Authorization": {"Basic " + base64.StdEncoding.EncodeToString([]byte("me:"+token))}}
	mistyped := "ws" + strings.TrimPrefix(address, "http") + "/envs/chunkcache-v0?requests=1?token=" + token + "/ws"
	socket, response, err := websocket.DefaultDialer.Dial(mistyped, password)
	if err != nil {
		t.Fatal(err)
	}
	response.Body.Close()
	peer{socket, t}.expectError("", codeValidation, "not a number")
	socket.Close()
	if status, _ := get(t, address+"/envs/chunkcache-v0?token=wrong/ws"); status != http.StatusUnauthorized {
		t.Errorf("a wrong token gave %d", status)
	}
	stop()
	if text := log.String(); strings.Contains(text, token) || !strings.Contains(text, "not a number") {
		t.Errorf("the log is %s", text)
	}
}
