"""The learned policy of `prefixcache-v0`, inside SGLang and vLLM. It needs NumPy alone.

The engines load the modules `sglang` and `vllm` themselves; docs/guides/prefix-cache.md has their flags.
"""
