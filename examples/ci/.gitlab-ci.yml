include:
  - local: /zpipe-job.yml

workflow:
  rules:
    - if: $CI_MERGE_REQUEST_IID
    - if: $CI_COMMIT_BRANCH == $CI_DEFAULT_BRANCH
    - if: $CI_COMMIT_TAG =~ /^v?[0-9]+\.[0-9]+/

plan:
  extends: .zpipe
  stage: build
  variables:
    GIT_DEPTH: "0"
  script:
    - if [ -n "$CI_MERGE_REQUEST_IID" ]; then set -- --no-push --since "$CI_MERGE_REQUEST_DIFF_BASE_SHA"; else set -- --push; fi
    - zpipe ci gitlab --template zpipe-job.yml "$@" > images.yml
  artifacts:
    paths: [images.yml]

images:
  stage: deploy
  needs: [plan]
  # Two releases would race for the same tags.
  resource_group: images-$CI_COMMIT_REF_SLUG
  trigger:
    include:
      - artifact: images.yml
        job: plan
    strategy: depend
