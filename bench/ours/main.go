// Command ours times the parts of cachegym that have no command of their own, for
// bench/run.py. It prints how much work it did in a second.
//
//	ours updates INPUTS ACTIONS BATCH | steps ENV | client | echo | product M N K
//
// With these arguments it prints the bytes that a policy holds for each cached object:
//
//	ours memory PRESET CAPACITY
package main

import (
	"context"
	"fmt"
	"log"
	"log/slog"
	"math/rand/v2"
	"net"
	"net/http"
	"os"
	"strconv"
	"time"

	"github.com/gorilla/websocket"
	"gonum.org/v1/gonum/blas"

	"github.com/cachegym/cachegym/env"
	_ "github.com/cachegym/cachegym/envs"
	"github.com/cachegym/cachegym/httpapi"
	"github.com/cachegym/cachegym/internal/numeric/kernel"
	"github.com/cachegym/cachegym/trainers"
)

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func number(i int) int { return must(strconv.Atoi(os.Args[i])) }

func main() {
	if len(os.Args) == 4 && os.Args[1] == "memory" {
		fmt.Println(bytesPerObject(os.Args[2], number(3)))
		return
	}
	work := map[string]func() (once func(), worth float64){
		"updates": updates, "product": product, "client": client, "echo": echo,
		"steps": func() (func(), float64) { return stepper(must(env.Make(os.Args[2], nil))), 1 },
	}
	if len(os.Args) < 2 || work[os.Args[1]] == nil {
		log.Fatal("see the comment in bench/ours/main.go")
	}
	once, worth := work[os.Args[1]]()
	rate(once, time.Second/5)
	fmt.Println(worth * rate(once, time.Second))
}

func rate(once func(), span time.Duration) float64 {
	const round = 100
	started, done := time.Now(), 0
	for ; time.Since(started) < span; done += round {
		for range round {
			once()
		}
	}
	return float64(done) / time.Since(started).Seconds()
}

// stepper plays the suggested actions. The time of its resets counts.
func stepper(e env.Env) func() {
	r := must(e.Reset(1))
	return func() {
		r = must(e.Step(r.Suggested))
		if r.Done() {
			r = must(e.Reset(env.NoSeed))
		}
	}
}

func noise(n int) []float32 {
	x := make([]float32, n)
	for i := range x {
		x[i] = rand.Float32()
	}
	return x
}

// updates stores a transition, then samples a batch, and takes one step of Adam on the
// Huber loss against a target network.
func updates() (func(), float64) {
	inputs, actions := number(2), number(3)
	spec := env.NewSpec(env.Options{}, env.Agent{Name: "a", Features: make([]env.Feature, inputs), Actions: actions})
	m := must(trainers.New("dqn", spec, map[string]string{
		"batch":           os.Args[4],
		"train_every":     "1",
		"double":          "false",
		"inputs":          "raw",
		"replay":          "10000",
		"learning_starts": "0",
	}, 1))
	pool := noise(inputs + 1000)
	mask := make([]bool, actions)
	step := make([]env.Transition, 1)
	for i := range mask {
		mask[i] = true
	}
	return func() {
		step[0] = env.Transition{
			Agent:           "a",
			Observation:     pool[rand.IntN(1000):][:inputs],
			Action:          rand.IntN(actions),
			Reward:          rand.Float64(),
			Discount:        1,
			NextAgent:       "a",
			NextObservation: pool[rand.IntN(1000):][:inputs],
			NextMask:        mask,
		}
		check(m.Learn(step))
	}, 1
}

func product() (func(), float64) {
	m := number(2)
	n := number(3)
	k := number(4)
	a := noise(m * k)
	b := noise(k * n)
	c := noise(m * n)
	library := &kernel.BLAS{}
	return func() { library.Sgemm(blas.NoTrans, blas.NoTrans, m, n, k, 1, a, k, b, n, 0, c, n) }, float64(2 * m * n * k)
}

func client() (func(), float64) {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	go func() {
		check(httpapi.Serve(context.Background(), listener, httpapi.Config{Logger: slog.New(slog.DiscardHandler)}))
	}()
	remote := httpapi.Remote{URL: "http://" + listener.Addr().String(), WithoutTransitions: true}
	return stepper(must(remote.Dial(context.Background(), "chunkcache-v0", nil))), 1
}

// echo exchanges messages of the sizes that client does, with reused buffers.
func echo() (func(), float64) {
	const requestBytes, replyBytes = 8, 16 + 8 + 4*68 + 4 + 4 + 41
	receive := func(socket *websocket.Conn, into []byte) {
		_, reader, err := socket.NextReader()
		check(err)
		must(reader.Read(into))
	}
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	go func() {
		check(http.Serve(listener, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			socket, buffer := must(new(websocket.Upgrader).Upgrade(w, r, nil)), make([]byte, replyBytes)
			for {
				receive(socket, buffer)
				check(socket.WriteMessage(websocket.BinaryMessage, buffer))
			}
		})))
	}()
	socket, response, err := websocket.DefaultDialer.Dial("ws://"+listener.Addr().String(), nil)
	check(err)
	check(response.Body.Close())
	buffer := make([]byte, replyBytes)
	return func() {
		check(socket.WriteMessage(websocket.BinaryMessage, buffer[:requestBytes]))
		receive(socket, buffer)
	}, 1
}
