"""The run's own mail server. It speaks just enough SMTP to take a message, and keeps only the subject."""

import asyncio
from contextlib import closing, suppress
from email import message_from_bytes

END_OF_MESSAGE = b"\r\n.\r\n"


async def take_mail(subjects: list[str], reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    with closing(writer), suppress(OSError, asyncio.IncompleteReadError):
        writer.write(b"220 Ready\r\n")
        while (verb := (await reader.readuntil(b"\r\n"))[:4].upper()) != b"QUIT":
            if verb == b"DATA":
                writer.write(b"354 Go on\r\n")
                subjects.append(str(message_from_bytes(await reader.readuntil(END_OF_MESSAGE))["Subject"]))
            writer.write(b"250 OK\r\n")
        writer.write(b"221 Goodbye\r\n")
