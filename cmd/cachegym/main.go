// Command cachegym trains caching policies and ranks them against classic ones.
package main

import "github.com/cachegym/cachegym/cli"

func main() { cli.Main() }
