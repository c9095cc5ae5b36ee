package trace_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/cachegym/cachegym/trace"
)

// The format and the columns are recognised by content. Each key becomes a small number.
func ExampleRead() {
	const requests = `timestamp,url,bytes
1,/index.html,512
2,/logo.png,2048
3,/index.html,512
`
	t, err := trace.Read(strings.NewReader(requests), trace.Options{KeepKeys: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(t.Reading().Columns)
	for i, id := range t.IDs() {
		fmt.Println(id, t.Key(id), t.Size(i))
	}
	// Output:
	// [id=url size=bytes time=timestamp]
	// 0 /index.html 512
	// 1 /logo.png 2048
	// 0 /index.html 512
}

// Columns names what cannot be guessed. Here the key is the host and the path together.
func ExampleRead_columns() {
	const requests = `host,path
a.example,/
b.example,/
a.example,/
`
	t, err := trace.Read(strings.NewReader(requests), trace.Options{Columns: "id=host+path"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(t.IDs())
	// Output: [0 1 0]
}

// Even a cache that holds everything misses each object's first request.
func ExampleTrace_Summary() {
	t, err := trace.Flood{Requests: 100, Objects: 5}.Generate(1)
	if err != nil {
		log.Fatal(err)
	}
	summary := t.Summary()
	fmt.Println(summary.Objects, summary.UnavoidableMissRatio)
	// Output: 5 0.05
}
