"""Labels of uploaded decks, and their deletion."""

from tests.harness import decks
from tests.harness.forked import infillopt


def test_two_users_uploads_of_the_same_files_are_labelled_and_deleted_apart(service, user):
    other, deck = service.user(), f"-- {user.name}\n{decks.THREE_PHASE}"
    own, theirs = user.upload(deck), other.upload(deck)
    assert infillopt("model", "label", own[:8], "match of May", env=user.env).returncode == 0
    assert user.upload(deck) == own
    assert [model["label"] for model in user.items("/v1/models")] == ["match of May"]
    assert [model["label"] for model in other.items("/v1/models")] == ["SMALL.DATA"]
    assert user.patch(f"/v1/models/{own}", json={"label": ""}).status_code == 422
    assert user.patch(f"/v1/models/{own}", json={"label": "  "}).status_code == 422

    user.delete(f"/v1/models/{own}").raise_for_status()
    assert other.finish(other.submit(model=theirs, name="south"))["state"] == "finished"
    assert "such as south; delete them first" in other.delete(f"/v1/models/{theirs}").json()["detail"]
    assert service.user(admin=True).get("/v1/models", params={"own": True}).json()["items"] == []
