//go:build !amd64 || noasm

package kernel

func available() []family { return []family{plain} }

func layerFast(_, _, _, _ []float32, _, _ int, _ float32) bool { return false }

func rectifyGradientFast(_, _ []float32, _ float32) int { return 0 }

func adamFast(_, _, _, _ []float32, _ *AdamStep) int { return 0 }
