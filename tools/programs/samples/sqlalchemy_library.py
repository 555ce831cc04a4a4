# mypy: ignore-errors
"""A lending library on SQLAlchemy: the ORM, savepoints, reflection and an attached archive."""

import datetime

from sqlalchemy import BigInteger, ForeignKey, create_engine, delete, func, inspect, select, text, update
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import DeclarativeBase, Mapped, Session, mapped_column, relationship


class Base(DeclarativeBase):
    pass


class Author(Base):
    __tablename__ = "author"
    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column(unique=True)
    books: Mapped[list["Book"]] = relationship(back_populates="author")


class Book(Base):
    __tablename__ = "book"
    id: Mapped[int] = mapped_column(primary_key=True)
    title: Mapped[str]
    tag: Mapped[int] = mapped_column(BigInteger)
    published: Mapped[datetime.date]
    added: Mapped[datetime.datetime] = mapped_column(server_default=func.now())
    author_id: Mapped[int] = mapped_column(ForeignKey("author.id"))
    author: Mapped[Author] = relationship(back_populates="books")


engine = create_engine("sqlite:///library.db")
Base.metadata.create_all(engine)
with Session(engine) as session:
    for number in range(3):
        books = [Book(title=f"volume {n}", tag=2**60 + n, published=datetime.date(1990 + n, 1, 1)) for n in range(4)]
        session.add(Author(name=f"author {number}", books=books))
    session.commit()
    try:
        with session.begin_nested():
            session.add(Author(name="author 1"))
    except IntegrityError:
        print("a second author 1 is refused")
    print(session.execute(update(Book).where(Book.title == "volume 0").values(title="preface")).rowcount, "renamed")
    session.commit()
    print(session.execute(select(Author.name, func.count()).join(Book).group_by(Author.name)).all())
    print(session.scalars(select(Book.title).where(Book.title.regexp_match("[23]$")).order_by(Book.id)).all())
    print(session.get(Book, 2).tag)

with engine.connect() as connection:
    connection.execute(text("ATTACH DATABASE 'archive.db' AS archive"))
    connection.execute(
        text("CREATE TABLE archive.old_book AS SELECT id, title FROM book WHERE published < '1992-01-01'")
    )
    print(connection.execute(text("SELECT count(*) FROM archive.old_book")).scalar(), "archived")
    print(connection.execute(delete(Book).where(Book.published < datetime.date(1992, 1, 1))).rowcount, "removed")
    connection.commit()
print([column["name"] for column in inspect(engine).get_columns("book")], len(inspect(engine).get_foreign_keys("book")))
engine.dispose()
