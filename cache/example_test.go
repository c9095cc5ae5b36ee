package cache_test

import (
	"context"
	"fmt"
	"log"
	"strings"
	"time"

	"github.com/cachegym/cachegym/cache"
)

func Example() {
	c, err := cache.New(cache.Options[string, int]{Capacity: 10_000})
	if err != nil {
		log.Fatal(err)
	}
	defer c.Close()

	c.Set("answer", 42)
	fmt.Println(c.Get("answer"))
	c.Delete("answer")
	fmt.Println(c.Get("answer"))
	// Output:
	// 42 true
	// 0 false
}

func ExampleCache_GetOrLoad() {
	c, err := cache.New(cache.Options[string, string]{
		Capacity: 64 << 20,
		Weigher:  func(key, value string) int { return len(key) + len(value) },
		TTL:      time.Hour,
	})
	if err != nil {
		log.Fatal(err)
	}
	defer c.Close()

	shout := func(_ context.Context, word string) (string, error) {
		fmt.Println("loading", word)
		return strings.ToUpper(word), nil
	}
	for range 2 {
		fmt.Println(c.GetOrLoad(context.Background(), "hello", shout))
	}
	// Output:
	// loading hello
	// HELLO <nil>
	// HELLO <nil>
}
