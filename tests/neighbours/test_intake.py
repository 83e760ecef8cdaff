import asyncio
from collections import Counter

from mobius_platform.web.intake import pace_large_bodies


def test_large_bodies_take_turns_and_hold_up_neither_a_small_one_nor_each_other():
    passes, handed = 0, []

    async def store(scope, receive, send):
        for _ in range(scope["pieces"]):
            await receive()
            handed.append((scope["name"], passes))

    def sender(size):
        async def receive():
            await (asyncio.sleep(0) if size else asyncio.Event().wait())
            return {"body": b"x" * size}

        return receive

    async def serve():
        nonlocal passes
        paced = pace_large_bodies(store)

        def start(name, size):
            return asyncio.create_task(paced({"name": name, "pieces": 3}, sender(size), None))

        stalled = start("stalled", 0)
        requests = [*(start(number, 300_000) for number in range(5)), start("small", 1000)]
        while not all(request.done() for request in requests):
            passes += 1
            await asyncio.sleep(0)
        stalled.cancel()

    asyncio.run(asyncio.wait_for(serve(), 60))
    large = [(name, at) for name, at in handed if name != "small"]
    assert max(Counter(at for _, at in large).values()) == 1
    assert [name for name, _ in large] == [0, 1, 2, 3, 4] * 3
    assert [at for name, at in handed if name == "small"] == [2, 3, 4]
