package main

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/cachegym/cachegym/internal/policies/chunks"
)

func TestAShortRunWritesTheSameLoadableModelTwice(t *testing.T) {
	var contents [2][]byte
	for i := range contents {
		path := filepath.Join(t.TempDir(), "start.safetensors")
		err := write(path, 2000)
		if err != nil {
			t.Fatal(err)
		}
		contents[i], err = os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
	}
	_, err := chunks.LoadNetwork(contents[0])
	if err != nil {
		t.Error(err)
	}
	if !bytes.Equal(contents[0], contents[1]) {
		t.Error("the two models differ")
	}
}
