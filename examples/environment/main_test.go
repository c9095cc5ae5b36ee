package main

import (
	"testing"

	"github.com/cachegym/cachegym/env/envtest"
)

func TestItKeepsTheContract(t *testing.T) { envtest.Run(t, "prefetch-v0", nil) }
